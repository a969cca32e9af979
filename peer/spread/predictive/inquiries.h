#pragma once

#include <vector>

#include "peer/spread/predictive/holdings.h"
#include "peer/spread/predictive/reputation.h"
#include "peer/spread/predictive/track_codec.h"

namespace earshot::predictive {

/// Asks avatars themselves about what relays have said of them, and draws the consequences of an
/// answer, or of none.
class Inquiries {
 public:
  static constexpr std::size_t kMaxCases = 1024;

  /// The more pressing come later.
  enum class Reason : std::uint8_t {
    kNear,  // It should be first-hand.
    kSpotCheck,
    kRollCall,   // Many have died, and it may be one of them.
    kUnvouched,  // It may not exist.
    kDoubt,      // A track was not taken, and waits for a second source.
    kConflict,
    kDeath,
  };

  struct Claim {
    net::Tag relay{};
    Track track;
  };

  struct Case {
    EntityId entity{};
    Reason reason = Reason::kNear;
    std::vector<Claim> claims;  // Those that we do not hold.
    bool wants_state = false;
    bool is_of_roll_call = false;
    bool is_line_proven = false;  // Another has answered, in time for this one to do so.
    Time opened = kLongAgo;
    Time next_try = Time::max();
    // Once it has been asked.
    std::vector<Claim> asked;  // The held one is first.
    std::uint32_t number = 0;
    bool is_hindered = false;  // By our uplink.
    Time deadline = Time::max();
  };

  Inquiries(const overlay::World& world, const Tuning& tuning, const TrackCodec& codec,
            net::Transport& transport, Holdings& holdings, Reputation& reputation)
      : world_(world),
        tuning_(tuning),
        codec_(codec),
        transport_(transport),
        holdings_(holdings),
        reputation_(reputation) {}

  [[nodiscard]] Case* find(EntityId entity) { return cases_.find(entity); }
  /// Or adds the reason to the one that is open. Null if there is no room.
  Case* open(EntityId entity, Reason reason, Time now, Duration wait = {});
  /// True if the track that came with it overrides what we hold.
  [[nodiscard]] bool note_testimony(const net::Inbound& in);
  /// Asks, and closes the cases that are over. Entries of the roster may move.
  void tick(Time now);
  /// Whether one that is opened now would soon be asked.
  [[nodiscard]] bool has_room() const { return allowance_ >= static_cast<double>(waiting_) + 1; }
  [[nodiscard]] std::size_t size() const { return cases_.size(); }

 private:
  [[nodiscard]] bool is_settled(const Case& inquiry, const roster::Known& known, Time now);
  void ask(Case& inquiry, const roster::Known& known, Time now);
  void note_silence(const Case& inquiry, const roster::Known& known, Time now);

  const overlay::World& world_;
  const Tuning& tuning_;
  const TrackCodec& codec_;
  net::Transport& transport_;
  Holdings& holdings_;
  Reputation& reputation_;
  EntityMap<Case> cases_{kMaxCases};
  double allowance_ = 0;
  std::size_t waiting_ = 0;
  std::uint32_t numbered_ = 0;
};

}  // namespace earshot::predictive
