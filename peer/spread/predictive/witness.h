#pragma once

#include <deque>
#include <optional>
#include <utility>
#include <vector>

#include "peer/net/transport.h"
#include "peer/spread/predictive/publisher.h"

namespace earshot::predictive {

/// Answers inquiries with our own track, and says which of the tracks that others have given the
/// asker are ours.
class Witness {
 public:
  static constexpr std::size_t kMaxHeard = 4;

  Witness(const overlay::World& world, const Tuning& tuning, const TrackCodec& codec,
          net::Transport& transport, Publisher& publisher)
      : world_(world),
        tuning_(tuning),
        codec_(codec),
        transport_(transport),
        publisher_(publisher) {}

  /// The publisher has made a new track.
  void note_track();
  /// False if the inquiry is malformed.
  [[nodiscard]] bool handle(const net::Inbound& in);
  /// An answer waits for the new track that an inquiry has made necessary.
  [[nodiscard]] bool has_urgent() const { return !owed_.empty() && !publisher_.must_speak(); }
  void answer(Time now);
  /// Whether an asker has held us for dead, since the last call.
  [[nodiscard]] bool take_burial() { return std::exchange(was_buried_, false); }

 private:
  struct Made {
    std::uint32_t version = 0;
    overlay::Motion motion;
  };
  struct Owed {
    net::Endpoint to;
    wire::Testimony testimony;
    bool with_state = false;
  };

  /// Nothing if it is too old to tell.
  [[nodiscard]] std::optional<bool> is_ours(const Track& heard, Time now) const;

  const overlay::World& world_;
  const Tuning& tuning_;
  const TrackCodec& codec_;
  net::Transport& transport_;
  Publisher& publisher_;
  std::deque<Made> made_;
  std::vector<Owed> owed_;
  Time refuted_ = kLongAgo;
  bool was_buried_ = false;
};

}  // namespace earshot::predictive
