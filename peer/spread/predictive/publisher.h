#pragma once

#include <optional>

#include "peer/spread/predictive/gait.h"
#include "peer/spread/predictive/track_codec.h"

namespace earshot::predictive {

using spread::Own;

/// What a track costs, as of the last tick.
struct Load {
  double crowd = 0;  // The tracks that we hold.
  double near = 0;   // The peers that get each of ours.
  double backoff = 0;
  bool is_direct = false;  // See Track.
  std::int32_t range = 0;  // See Scene.
  double near_backoff = 0;
  bool needs_reminders = false;  // Word of a message may well get lost.
};

/// Decides when our own track has become wrong enough to replace, and for whom. Near peers are told
/// of far smaller errors than the rest. The bounds widen as tracks get dearer: in a large crowd
/// that has had many of ours lately, and on a full uplink.
class Publisher {
 public:
  enum class Audience : std::uint8_t { kNobody, kNear, kAll };

  Publisher(const overlay::World& world, const Tuning& tuning, const TrackCodec& codec,
            const roster::Avatar& avatar, EntityId self);

  void note_commands(Time now, const std::optional<spread::Stride>& move);
  /// Somebody holds this of us. If that outranks our track, the next tick makes one that outranks
  /// it. True if it means that we have been given up for dead.
  bool note_rumour(std::uint32_t version, bool is_gone);
  [[nodiscard]] bool must_speak() const { return must_speak_; }

  /// A door has opened or closed.
  void note_doors(Time now);

  /// These two make a new track if one is needed, and say whom it is for.
  Audience tick(Time now, const Own& own, const Load& load);
  Audience review(Time now);
  /// When review() has something to look at.
  [[nodiscard]] std::optional<Time> next_deadline() const;

  [[nodiscard]] const Track& track() const { return latest_; }
  /// Where far peers take us to be.
  [[nodiscard]] Vec2 place_for_all(Time now) const { return all_.motion.predict(now); }
  /// Whether those who miss it will soon show something clearly wrong.
  [[nodiscard]] bool is_sharp() const { return is_sharp_; }
  /// Tracks per second, of late.
  [[nodiscard]] double activity() const { return activity_; }
  [[nodiscard]] bool turns_often() const { return activity_ > tuning_.restless_activity; }
  /// Fills in the card and the whole state as well, if asked.
  void describe(bool with_card, Track& out) const;
  /// About as many bytes as that takes.
  [[nodiscard]] std::size_t size_of(bool with_card) const {
    return track_bytes(latest_.pose, details(with_card), with_card);
  }

 private:
  /// What some audience has been told.
  struct Told {
    overlay::Motion motion;
    roster::Pose pose;
    std::uint32_t state_version = 0;
    roster::Said said;
    bool is_fleeting = false;
  };
  /// In steps and radians.
  struct Bounds {
    double position = 0;
    double heading = 0;
  };

  /// The largest AOI that holds us, which the bounds are shares of.
  [[nodiscard]] double seen_from() const { return std::max(latest_.aoi, load_.range); }
  [[nodiscard]] double loosest() const;
  [[nodiscard]] double looseness() const;
  [[nodiscard]] Bounds near_bounds() const;
  [[nodiscard]] Bounds far_bounds() const;
  [[nodiscard]] bool is_pose_off(const roster::Pose& told, Bounds bounds) const;
  /// What has no bound: the state, a raw heading, and the announcement of messages.
  [[nodiscard]] bool is_outdated(const Told& told) const;
  [[nodiscard]] bool is_due_to_near(Time now, const Course& course) const;
  [[nodiscard]] bool is_due_to_all(Time now, const Course& course, bool is_sending) const;
  [[nodiscard]] bool is_reminder_due(Time now) const;
  /// Whether a track for all that is made now will likely not last.
  [[nodiscard]] bool is_restless(Time now, const Course& course) const;
  void publish(Time now, const Course& course, Audience audience);
  [[nodiscard]] Details details(bool with_card) const;

  const overlay::World& world_;
  const Tuning& tuning_;
  const TrackCodec& codec_;
  const roster::Avatar& avatar_;
  Gait gait_;
  Load load_;
  Track latest_;
  Told near_;
  Told all_;
  bool state_has_changed_ = false;  // Since the track for all before the latest track.
  bool is_sharp_ = false;
  bool must_speak_ = true;
  bool has_commands_ = false;  // Since the last review.
  roster::Pose pose_;          // As the game last set it,
  Time posed_ = kLongAgo;      // and since when,
  bool is_posing_ = false;     // and whether that was one of a run of changes.
  int wrong_moves_ = 0;
  double error_integral_ = 0;  // The error of the track for all, summed over time.
  double activity_ = 0;
  double far_activity_ = 0;
  Time reviewed_ = kLongAgo;
  Time near_since_ = kLongAgo;  // The first near track after the one for all.
  Time announced_ = kLongAgo;   // Our last reliable message, in a track for all.
  Time weak_until_ = kLongAgo;
};

}  // namespace earshot::predictive
