#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "peer/features/directory/directory.h"
#include "peer/features/groups/groups.h"
#include "peer/features/messages/hearer.h"
#include "peer/features/messages/speaker.h"

namespace earshot::messages {

/// Works out whom a message is for: a peer, which may have to be sought, or a group's members. It
/// holds back what cannot be addressed yet.
class Switchboard {
 public:
  static constexpr std::size_t kMaxWaiting = 1024;
  static constexpr std::size_t kMaxWaitingBytes = std::size_t{256} << 10U;

  Switchboard(const roster::Roster& roster, directory::Directory& directory, groups::Groups& groups,
              Speaker& speaker, const Hearer& hearer)
      : roster_(roster),
        directory_(directory),
        groups_(groups),
        speaker_(speaker),
        hearer_(hearer) {}

  /// Throws InputError for a group that we are not in, and SlowDown.
  void say(const Speech& speech, Point place);
  /// What waits for that group goes to the members that we know by now.
  void note_leaving(std::string_view group);
  /// What was said since the last call was said now.
  void stamp(Time now);
  /// Hands on what can now be addressed, and appends the whispers for those who are not there.
  void advance(Time now, std::vector<Message>& undelivered);
  /// Gives each message for a group its name, and drops it unless we and its sender are members.
  void sort(std::vector<Delivery>& deliveries) const;

 private:
  struct Waiting {
    Speech speech;
    Point place;
    Time said = kLongAgo;
    std::optional<std::vector<Whereabouts>> to;  // Once that is known.
  };

  [[nodiscard]] std::optional<Whereabouts> find(PeerId id);
  /// Nothing if it has to wait.
  [[nodiscard]] std::optional<std::vector<Whereabouts>> addressees_of(const Speech& speech);
  [[nodiscard]] static std::vector<Whereabouts> members_of(const groups::Group& group,
                                                           bool reliable);
  void hand_on(const Speech& speech, Point place, const std::vector<Whereabouts>& to, Time said);
  [[nodiscard]] net::Path lasting_path(const directory::Lead& seen);
  void take_findings(std::vector<Message>& undelivered);
  void tell_the_returned();

  const roster::Roster& roster_;
  directory::Directory& directory_;
  groups::Groups& groups_;
  Speaker& speaker_;
  const Hearer& hearer_;
  Time now_ = kLongAgo;
  std::deque<Waiting> waiting_;
  std::vector<directory::Lead> returned_;
};

}  // namespace earshot::messages
