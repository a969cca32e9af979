#pragma once

#include <deque>
#include <map>
#include <set>

#include "common/geometry/area.h"
#include "peer/features/objects/codec.h"

namespace earshot::objects {

struct Copy {
  Object object;
  /// The last revision of the store at which it is known to have been so. Zero for a copy from an
  /// earlier epoch, which is still shown but no longer passed on.
  std::uint64_t as_of = 0;
};

/// The server has named every object of these ids in this area, at this revision.
struct Survey {
  Area area;
  IdRange ids;
  std::uint64_t revision = 0;
  std::set<Id> omitted;  // These exist, but it has not sent them.

  [[nodiscard]] bool settles(Id id) const { return ids.contains(id) && !omitted.contains(id); }
};

/// The objects that a peer holds. In whatever order copies arrive, within an epoch no object goes
/// back to an earlier version, and none that was known to be deleted returns.
class Replica {
 public:
  static constexpr std::size_t kMaxCopies = 4 * kMaxPerAoi;
  static constexpr std::size_t kMaxGraves = 4096;

  /// Zero until something has been heard.
  [[nodiscard]] std::uint32_t epoch() const { return epoch_; }
  /// The server may have started with another store, so nothing known can be compared any more.
  void enter_epoch(std::uint32_t epoch);

  /// From the server. The object may be a deleted one.
  void take(Object object, std::uint64_t as_of);
  /// From another peer. True if it was news.
  bool take_hearsay(Object object, std::uint64_t as_of);
  void confirm(Id id, std::uint32_t version, std::uint64_t as_of);
  /// Call after taking and confirming what the survey found. Drops what it did not.
  void note_survey(const Survey& survey);

  /// Keeps what lies in the area, and leaves room for more by dropping the farthest.
  void forget_outside(const Area& area);

  [[nodiscard]] const std::map<Id, Copy>& copies() const { return copies_; }
  /// Whether it holds that version or a later one, or knows the object to be deleted.
  [[nodiscard]] bool is_up_to(Id id, std::uint32_t version) const;
  [[nodiscard]] bool is_deleted(Id id) const;
  [[nodiscard]] std::size_t table_entries() const { return copies_.size() + graves_.size(); }

 private:
  struct Grave {
    std::uint64_t least_version = 0;  // That a copy must have.
    std::uint64_t as_of = 0;
  };

  bool store(Object object, std::uint64_t as_of);
  void bury(Id id, Grave grave);

  std::uint32_t epoch_ = 0;
  std::map<Id, Copy> copies_;
  std::map<Id, Grave> graves_;
  std::deque<Id> oldest_graves_;
  std::uint64_t oldest_trusted_ = 0;  // An older copy might be one whose grave is forgotten.
  std::deque<Survey> surveys_;
};

}  // namespace earshot::objects
