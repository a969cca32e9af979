#pragma once

#include <cstdint>

#include "peer/overlay/contact.h"
#include "peer/spread/published/record.h"

namespace earshot::published {

/// What tells the published modes apart: which neighbours a relay passes a record on to.
class Route {
 public:
  enum class Pass : std::uint8_t { kNo, kRecord, kHint };

  virtual ~Route() = default;

  /// Whether relays carry records. If not, the origin must send to each of its watchers.
  [[nodiscard]] virtual bool relays() const { return true; }

  /// The most ticks between two records that come to a peer in reach, when none is lost.
  [[nodiscard]] virtual int longest_gap() const { return 1; }

  /// Whether some peers depend on this record, since those around it do not reach them.
  [[nodiscard]] virtual bool is_vital(const Record& /*record*/) const { return false; }
  /// Whether a peer gets a record from several neighbours.
  [[nodiscard]] virtual bool is_redundant() const { return false; }

  /// Whether a moving avatar also sends to a few peers deep in its tree. See find_shortcuts().
  [[nodiscard]] virtual bool takes_shortcuts() const { return false; }

  /// How far the uplink is overloaded or over its budget, from 0 to 1.
  virtual void note_backoff(double /*backoff*/) {}

  /// For a neighbour that counts on us, and is neither the record's origin nor its giver.
  [[nodiscard]] virtual Pass pass(const Record& record, const overlay::Contact& to) const = 0;
};

[[nodiscard]] inline bool is_within(const Record& record, const overlay::Contact& contact,
                                    std::int64_t radius) {
  return squared_distance(contact.expected, record.beacon.position) <= radius * radius;
}

}  // namespace earshot::published
