#pragma once

#include <utility>
#include <vector>

#include "peer/net/transport.h"
#include "peer/roster/roster.h"
#include "peer/spread/predictive/mesh_peer.h"
#include "peer/spread/predictive/range.h"
#include "peer/spread/predictive/slack.h"
#include "peer/spread/predictive/track_codec.h"
#include "peer/spread/predictive/track_state.h"

namespace earshot::predictive {

/// A track for all that has changed since our last blocks, and that others may lack.
struct TrackChange {
  EntityId entity{};
  std::optional<Course> was;  // By the track that it replaced.
  Time noted = kLongAgo;      // The time that `was` is of.
  Time due = kLongAgo;        // It is held back until then.
  std::uint32_t had_by = 0;   // One bit for each link that it came by.
  std::uint8_t hops = 0;      // Zero for a hand-over of an avatar that is new to us.
};

/// Writes the roster from tracks, and holds traces of those that we have dropped. The traces
/// keep a stale track from being handed round for good.
class Holdings {
 public:
  enum class Verdict : std::uint8_t { kRefused, kStale, kSame, kTaken };

  Holdings(const overlay::World& world, const Tuning& tuning, net::Transport& transport);

  /// `link` is the bit of the link that it came by, if any. A track that `overrides` is taken
  /// whatever its version. A tombstone is only a suspicion at first.
  Verdict admit(const Track& track, const net::Inbound& in, std::uint32_t link,
                bool overrides = false);
  /// What admit() would find.
  [[nodiscard]] Verdict judge(const Track& track) const {
    return judge(track.origin, track.version, track.is_gone, roster_.find(track.origin));
  }
  /// Whether the track's state does not fit the one that we hold.
  [[nodiscard]] bool contradicts_state(const roster::Known& known, const Track& track);
  /// The announced track against ours: kTaken if it would be.
  [[nodiscard]] Verdict judge(const IHave& ihave) const;
  /// Turns a track into its tombstone, and makes that a change.
  void bury(EntityId entity, Time now);
  /// The same, but the avatar is shown for as long as it may take to object.
  void suspect(EntityId entity, Time now);
  /// How long it may take to object unasked.
  [[nodiscard]] Duration refutation_wait(const roster::Known& known) const;
  /// The same as bury(), and no track undoes it.
  void note_goodbye(EntityId entity, Time now);
  /// That mesh peer has shown that it holds the avatar.
  void note_holder(EntityId entity, const MeshPeer& peer, Time now);
  /// Whether an avatar that only one relay has told of stays out of the view.
  void doubt_strangers(bool doubts);
  /// Its address is taken anew from the next card.
  void forget_path(EntityId entity);
  void certify() { roster_.certify(transport_.notary()); }
  void drop(EntityId entity, Time now);
  /// Without a trace, for when the silence is likelier our own fault.
  void forget(EntityId entity) { roster_.erase(entity); }
  void forget_all() {
    roster_.erase_if([](const roster::Known&) { return true; });
  }
  void note_state(EntityId entity, std::uint32_t version, const std::optional<std::string>& state);
  void note_doors(Time now) { roster_.confine(world_, now); }
  void sweep(Time now);
  void prefetch() const;

  /// As a change, a track has the state only if that has changed. With its card it has all that we
  /// know.
  void describe(const roster::Known& known, bool with_card, Track& out) const;
  /// An abbreviated track that is fleeting leaves out details that have not changed of late.
  void restore_details(Track& track) const;
  /// About as many bytes as describe() gives.
  [[nodiscard]] std::size_t size_of(const roster::Known& known, bool with_card) const;
  [[nodiscard]] bool has_trace(EntityId entity) const { return traces_.find(entity) != nullptr; }
  /// From the roster or from a trace. False if we have neither.
  [[nodiscard]] bool describe(EntityId entity, Track& out) const;

  [[nodiscard]] const roster::Roster& roster() const { return roster_; }
  [[nodiscard]] const roster::Known* find(EntityId entity) const { return roster_.find(entity); }
  [[nodiscard]] const roster::Known* find_avatar(net::Tag owner) const {
    return roster_.find_avatar(owner);
  }
  [[nodiscard]] TrackState& state_of(const roster::Known& known) { return states_[known]; }
  [[nodiscard]] const TrackState& state_of(const roster::Known& known) const {
    return states_[known];
  }
  [[nodiscard]] const EntityMap<TrackChange>& changes() const { return changes_; }
  /// Whether one of them should go on at once. See is_urgent().
  [[nodiscard]] bool has_urgent_change() const { return has_urgent_change_; }
  /// Forgets those that were due by then, and returns their number.
  std::size_t clear_changes(Time now);
  void set_slack(const Slack& slack) { slack_ = slack; }
  /// The avatars whose tracks were replaced since the last call.
  [[nodiscard]] bool has_news() const { return !news_.empty(); }
  [[nodiscard]] std::vector<EntityId> take_news() { return std::exchange(news_, {}); }
  void clear_news() { news_.clear(); }
  [[nodiscard]] std::size_t trace_count() const { return traces_.size(); }

 private:
  struct Trace {
    EntityId entity{};
    std::uint32_t version = 0;
    bool is_gone = false;
    bool has_said_goodbye = false;
    Time dropped;
    overlay::Motion motion;
  };

  [[nodiscard]] Verdict judge(EntityId entity, std::uint32_t version, bool is_gone,
                              const roster::Known* known) const;
  void note_change(const roster::Known& known, const Track& track, Time arrived, bool is_stranger,
                   std::uint32_t link);
  void replace(roster::Known& known, const Track& track, const net::Inbound& in, bool is_stranger);
  [[nodiscard]] Time end_of_suspicion(const roster::Known& known, Time now) const;
  void read_state(roster::Known& known, const Track& track, bool is_first_hand, bool is_newer);
  [[nodiscard]] Details details_of(const roster::Known& known, bool with_card) const;
  void read_details(roster::Known& known, const Track& track, const net::Inbound& in,
                    bool is_newer);

  const overlay::World& world_;
  const Tuning& tuning_;
  net::Transport& transport_;
  roster::Roster roster_;
  roster::SideTable<TrackState> states_;
  EntityMap<TrackChange> changes_{roster::Roster::kMaxKnown};
  EntityMap<Trace> traces_{roster::Roster::kMaxKnown};
  Slack slack_;
  bool doubts_strangers_ = false;
  bool has_urgent_change_ = false;
  std::vector<EntityId> news_;
  Time swept_ = kLongAgo;
  wire::Extra extra_;
};

}  // namespace earshot::predictive
