#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "peer/features/directory/meeting_place.h"
#include "peer/features/directory/searches.h"
#include "peer/features/directory/visits.h"
#include "peer/overlay/contacts.h"

namespace earshot::directory {

/// How a search for a peer has ended.
struct Finding {
  PeerId id{};
  std::optional<net::Endpoint> endpoint;
};

/// The others who have searched for a key.
struct Meeting {
  PeerId key{};
  std::vector<Lead> others;
};

/// Finds any live peer by its id, and lets those who know one key find each other. It is a second
/// overlay, ordered by ids and not by places, so movement costs it nothing. It stores no record of
/// a peer: a search goes to the peer itself, which answers.
class Directory {
 public:
  static constexpr std::size_t kMaxSought = 256;
  /// One that we have whispered to is kept so long, with a session that needs no handshake.
  static constexpr Duration kKeptAfterUse = std::chrono::minutes(5);

  Directory(net::Transport& transport, const overlay::Contacts& contacts,
            const roster::Roster& roster, PeerId own, Random random, Visits::Rider rider);

  void handle(const wire::Aside& aside, const net::Inbound& in);
  /// The overlay has met a peer that may have been in another part of the world.
  void note_stranger(const net::Endpoint& peer) { stranger_ = peer; }
  void tick(Time now);
  /// Whether hurry() has searches to start.
  [[nodiscard]] bool has_urgent() const { return has_new_hunt_; }
  void hurry(Time now);

  /// Nothing if it has to be sought.
  [[nodiscard]] std::optional<net::Endpoint> find(PeerId id);
  /// For one that was found nearby, and may wander off.
  void keep(const Lead& lead);
  /// A finding follows within a few seconds. False if too many are sought.
  bool seek(PeerId id);
  [[nodiscard]] bool has_findings() const { return !findings_.empty(); }
  [[nodiscard]] std::vector<Finding> take_findings() { return std::exchange(findings_, {}); }

  /// Best effort. The key's meeting place remembers this peer for a while.
  void meet(PeerId key, Time now);
  [[nodiscard]] std::vector<Meeting> take_meetings() { return std::exchange(meetings_, {}); }

  [[nodiscard]] const net::TagMap<Entry>& entries() const { return table_.all(); }
  [[nodiscard]] std::size_t table_entries() const { return entries().size() + place_.size(); }

 private:
  struct Hunt {
    PeerId id{};
    Time next = kLongAgo;
    int rounds = 0;
  };

  [[nodiscard]] Lead self() const { return {table_.own(), {transport_.self(), {}}}; }
  void note_visit(const wire::Visit& visit, const net::Inbound& in);
  void note_meeting(const wire::Meeting& meeting, const net::Inbound& in);
  void end_search(const wire::Search& search, const Lead& seeker, Time now);
  void check_place(Time now);
  void spread_merger(const net::Endpoint& stranger, Time now);
  [[nodiscard]] std::optional<net::Endpoint> any_contact();
  [[nodiscard]] std::optional<Lead> any_entry();

  net::Transport& transport_;
  const overlay::Contacts& contacts_;
  const roster::Roster& roster_;
  Random random_;
  Table table_;
  Visits visits_;
  Searches searches_;
  MeetingPlace place_;

  Time now_ = kLongAgo;
  std::vector<Hunt> hunts_;
  bool has_new_hunt_ = false;
  std::vector<Finding> findings_;
  std::vector<Meeting> meetings_;
  std::optional<net::Endpoint> stranger_;
  Time surveyed_ = kLongAgo;
  Time checked_ = kLongAgo;
  Duration check_period_{};
  Time merged_ = kLongAgo;
};

}  // namespace earshot::directory
