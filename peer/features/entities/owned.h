#pragma once

#include <deque>
#include <map>
#include <optional>

#include <vector>
#include "common/base/allowance.h"
#include "peer/features/entities/record.h"
#include "peer/spread/predictive/gait.h"

namespace earshot::entities {

/// How soon others should hear of a change.
enum class Urgency : std::uint8_t {
  kEnding,
  kCorrection,
  kStart,   // Of one that is likely to be set going in a moment.
  kClaim,   // Of one that was another's, which others may be about to adopt.
  kLaunch,  // Of one that flies.
};

/// A revision, and where it matters.
struct Change {
  Urgency urgency = Urgency::kEnding;
  predictive::Course course;
};

/// One of our own.
struct Own {
  explicit Own(const overlay::World& world) : gait(world, tuning(), /*has_top_speed=*/false) {}

  /// Where it truly is, in steps.
  [[nodiscard]] predictive::Course at(Time now) const {
    return flight ? predictive::course_of(*flight, now) : gait.at(now);
  }

  predictive::Gait gait;
  std::optional<overlay::Motion> flight;  // In its place, while the game gives a velocity.
  std::optional<spread::Stride> move;     // Until it has been given its time.
  roster::Pose pose;
  Details details;
  Time posed = kLongAgo;
  std::optional<PeerId> offered_to;

  Record told;
  std::uint64_t revision = 0;  // In which that last changed. Zero until it is first told.
  std::uint64_t details_revision = 0;
  bool must_be_told = false;
  bool was_taken = false;
  // The giver's claims up to this version of the details are from before the gift.
  net::Tag giver{};
  std::uint32_t given_version = 0;
};

/// The entities that this peer owns. Each change that others must hear of is a revision of the
/// whole set, so that a reader needs one number to say what it has. Sends nothing.
class Owned {
 public:
  static constexpr double kSpawnsPerSecond = 256;
  /// Of changes, as one reader gets them. Beyond it they wait their turn.
  static constexpr double kBytesPerSecond = 12'000;

  Owned(const overlay::World& world, const RecordCodec& codec, net::Tag self)
      : world_(world), codec_(codec), self_(self) {}

  /// These throw InputError beyond a limit and for an entity that is not ours, and SlowDown.
  Id spawn(const Spawn& spawn);
  void move(const Move& move);
  void set_state(Id id, std::string state);
  Own& require(Id id);

  /// Takes one that was another's. False if there is no room.
  bool take(Id id, const Record& record, Time now);
  void remove(Id id, bool is_handed_on);
  void set_adoptions(Own& own, std::uint32_t adoptions);
  /// Makes a revision of it, with its details, though nothing has changed.
  void repeat(Own& own) { own.must_be_told = has_commands_ = true; }

  /// What the game has asked since the last call, it asked now.
  void stamp(Time now);
  /// Makes a revision of each entity that others would draw wrongly. Gives all since the last call.
  [[nodiscard]] std::vector<Change> review(Time now);
  [[nodiscard]] std::optional<Time> next_deadline() const;
  /// Since the last review.
  [[nodiscard]] bool has_started_or_ended_one() const {
    return has_started_one_ || !changes_.empty();
  }
  void note_doors(Time now);

  /// One datagram's worth of what has changed after `since`. It begins a whole list if that is too
  /// long ago. Details go along if they have changed after `details_since`.
  [[nodiscard]] wire::Bulletin bulletin(std::uint64_t since, std::uint64_t details_since,
                                        Time now) const;
  /// As it is now, whatever has been told.
  [[nodiscard]] Record record_of(const Own& own, Time now) const;

  [[nodiscard]] Own* find(Id id);
  /// Of late.
  [[nodiscard]] bool was_handed_on(Id id) const;
  [[nodiscard]] const std::map<Id, Own>& all() const { return all_; }
  [[nodiscard]] std::uint64_t revision() const { return revision_; }
  /// Whether there is nothing to tell, and has not been for a while.
  [[nodiscard]] bool is_idle() const;
  /// What the changes of late have taken.
  [[nodiscard]] double bytes_per_second() const { return bytes_per_second_; }
  /// Whether it is an id that spawn() has yet to give.
  [[nodiscard]] bool is_reserved(Id id) const {
    return creator_of(id) == number_of(self_) && static_cast<std::uint32_t>(id) >= next_number_;
  }

 private:
  struct Gone {
    Id id{};
    std::uint64_t revision = 0;
    bool is_handed_on = false;
    Time when;
  };

  void place(Own& own, const Placement& placement);
  [[nodiscard]] bool is_due(const Own& own, Time now, double widening) const;
  void tell(Own& own, Time now);

  const overlay::World& world_;
  const RecordCodec& codec_;
  net::Tag self_;
  std::map<Id, Own> all_;
  std::deque<Gone> gone_;
  std::uint64_t revision_ = 0;
  std::uint64_t forgotten_ = 0;  // The revision of the last that has left `gone_`.
  std::uint32_t next_number_ = 1;
  Id next_in_turn_{};
  Allowance spawns_{kSpawnsPerSecond, 2 * kSpawnsPerSecond};
  Allowance bytes_{kBytesPerSecond, kBytesPerSecond};
  double bytes_per_second_ = 0;
  Time reviewed_ = kLongAgo;
  bool has_commands_ = false;
  bool has_started_one_ = false;
  std::vector<Change> changes_;
};

}  // namespace earshot::entities
