#pragma once

#include "peer/spread/predictive/block_codec.h"
#include "peer/spread/predictive/velocity_estimator.h"
#include "peer/spread/spreading.h"

namespace earshot::predictive {

using spread::Own;

/// Decides when our own track has become wrong enough to replace, and for whom. Those nearby are
/// told of smaller errors than the rest. Both bounds widen as tracks get dearer: in a large crowd
/// that has had many of ours lately, and on a full uplink.
class Publisher {
 public:
  Publisher(const overlay::World& world, const Tuning& tuning, const BlockCodec& codec,
            const roster::Avatar& avatar, EntityId self);

  /// True if there is a new track. The crowd is how many tracks we hold.
  bool tick(Time now, const Own& own, std::size_t crowd, double backoff);
  /// Somebody holds this of us. If that outranks our track, the next tick makes one that outranks
  /// it. True if it means that we have been given up for dead.
  bool note_rumour(std::uint32_t version, bool is_gone);
  /// A door has opened or closed.
  void note_doors(Time now);

  [[nodiscard]] const Track& track() const { return latest_; }
  /// Fills in the card and the whole state as well, if asked.
  void describe(bool with_card, Track& out) const;
  /// About as many bytes as that takes.
  [[nodiscard]] std::size_t size_of(bool with_card) const;

 private:
  /// All that a track says but for the motion.
  struct Look {
    std::uint32_t state_version = 0;
    std::optional<float> height;
    std::optional<float> heading;
    std::uint64_t said = 0;

    friend bool operator==(const Look&, const Look&) = default;
  };
  enum class Audience : std::uint8_t { kNobody, kNear, kAll };

  [[nodiscard]] Audience judge_motion(Time now, const Own& own, double crowd, double backoff);
  [[nodiscard]] Audience judge_look(Time now, const Look& look, double crowd, double backoff) const;
  [[nodiscard]] Look look() const;

  const overlay::World& world_;
  const Tuning& tuning_;
  const BlockCodec& codec_;
  const roster::Avatar& avatar_;
  VelocityEstimator estimator_;
  Track latest_;
  Look latest_look_;
  overlay::Motion for_all_;  // The last track that went to everybody.
  Look look_for_all_;
  bool state_has_changed_ = false;
  bool must_speak_ = true;
  int wrong_ticks_ = 0;
  double error_integral_ = 0;   // The error of for_all_, summed over time.
  double activity_ = 0;         // Tracks for all per second, of late.
  Time near_since_ = kLongAgo;  // The first near track after for_all_.
  Time weak_until_ = kLongAgo;
};

}  // namespace earshot::predictive
