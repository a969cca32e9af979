#include "peer/node/card_hunt.h"

namespace earshot {
namespace {

using namespace std::chrono_literals;

// For the one that we have heard of to show its card. Failing that, it was a lie.
constexpr Duration kTimeToProve = 2s;
constexpr Duration kClashRemembered = 30s;
// Its owner always has the card, but that takes a handshake.
constexpr double kShareAskedOfOwner = 0.25;

}  // namespace

CardHunt::CardHunt(net::Transport& transport, const overlay::Contacts& contacts,
                   const roster::Roster& roster, Random random)
    : transport_(transport), contacts_(contacts), roster_(roster), random_(random) {
  transport.notary().set_contest([this](const identity::Card& card) { return contests(card); });
}

bool CardHunt::contests(const identity::Card& card) {
  const roster::Known* known = roster_.find_avatar(net::Tag{card.tag});
  if (known == nullptr || !known->card || known->card->id == card.id) return false;
  Clash* clash = clashes_.find_or_add(net::Tag{card.tag});
  if (clash != nullptr && clash->since == kLongAgo) clash->since = now_;
  return clash == nullptr ||
         now_ - clash->since < kTimeToProve + 2 * transport_.links().usual_rtt();
}

void CardHunt::fetch(const roster::Known& known) {
  const overlay::Contact* holder = contacts_.closest_to({known.motion.last.position, 0});
  if (known.path && (holder == nullptr || random_.chance(kShareAskedOfOwner))) {
    transport_.notary().want_card(owner_of(known.entity), known.owner());
  } else if (holder != nullptr) {
    transport_.notary().want_card(owner_of(known.entity), holder->endpoint());
  }
}

void CardHunt::tick(Time now, std::span<const EntityId> disputed) {
  now_ = now;
  clashes_.erase_if([&](const Clash& clash) {
    const roster::Known* known = roster_.find_avatar(clash.tag);
    if (known == nullptr || known->signed_card) return true;
    fetch(*known);
    return now - clash.since > kClashRemembered;
  });
  for (const EntityId entity : disputed) {
    if (const roster::Known* known = roster_.find(entity)) fetch(*known);
  }
  if (!transport_.admission().authority() || transport_.pacer().is_resting()) return;
  for (const roster::Known& known : roster_.all()) {
    if (!known.signed_card && known.card && !known.departed && roster_.is_live(known, now))
      fetch(known);
  }
}

}  // namespace earshot
