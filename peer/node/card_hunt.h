#pragma once

#include <span>

#include "common/base/random.h"
#include "peer/overlay/contacts.h"
#include "peer/roster/roster.h"

namespace earshot {

/// A far avatar travels with its id alone. This fetches its signed card when that is needed: for
/// its ticket's name, and when two claim one id or one tag.
class CardHunt {
 public:
  CardHunt(net::Transport& transport, const overlay::Contacts& contacts,
           const roster::Roster& roster, Random random);
  CardHunt(const CardHunt&) = delete;
  CardHunt& operator=(const CardHunt&) = delete;

  void tick(Time now, std::span<const EntityId> disputed);

 private:
  /// A card has come for a tag that we have heard to be another player's.
  struct Clash {
    net::Tag tag{};
    Time since = kLongAgo;
  };

  [[nodiscard]] bool contests(const identity::Card& card);
  void fetch(const roster::Known& known);

  net::Transport& transport_;
  const overlay::Contacts& contacts_;
  const roster::Roster& roster_;
  Random random_;
  Time now_ = kLongAgo;
  net::TagMap<Clash> clashes_{256};
};

}  // namespace earshot
