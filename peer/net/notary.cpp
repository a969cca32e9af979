#include "peer/net/notary.h"

#include "common/identity/bytes.h"

namespace earshot::net {
namespace {

constexpr std::size_t kMaxCardRequests = 1024;
constexpr std::size_t kStampBytes = 4;

}  // namespace

SharedCard Notary::card_of(Tag peer) const {
  const Session* session = std::as_const(sessions_).find(peer);
  return session != nullptr ? session->card : nullptr;
}

bool Notary::holds_our_card(Tag peer) const {
  const Session* session = std::as_const(sessions_).find(peer);
  return session != nullptr &&
         local_.now - std::max(session->heard, session->letter_came) < Sessions::kLeastLife;
}

bool Notary::may_ask_for(Tag peer) {
  if (is_plain() || wanted_.find(peer) != nullptr) return false;
  Wanted* wanted = wanted_.find_or_add(peer);
  if (wanted != nullptr) wanted->asked = local_.now;
  return wanted != nullptr;
}

void Notary::want_card(Tag peer, const Endpoint& holder) {
  if (!may_ask_for(peer)) return;
  wire::Packet part;
  part.add_cards_wanted(number_of(peer));
  packer_.send(holder, Purpose::kOverlay, part);
}

void Notary::give_card(const Endpoint& to, Tag peer, Priority priority) {
  const SharedCard card = peer == to.tag ? nullptr : card_of(peer);
  if (card == nullptr) return;
  wire::Packet part;
  part.add_cards(card->encode());
  packer_.send(to, Purpose::kOverlay, part, priority);
}

void Notary::take_card(std::string_view card, const Inbound& in) {
  sessions_.take(card, in.arrived,
                 [&] { return sources_.allows(in.teller().address, Quota::kCards, in.arrived); });
}

void Notary::handle(const Inbound& in) {
  for (const std::string& card : in.packet.cards()) take_card(card, in);
  for (const std::uint32_t peer : in.packet.cards_wanted()) {
    if (requests_.size() < kMaxCardRequests &&
        sources_.allows(in.teller().address, Quota::kCards, in.arrived)) {
      requests_.emplace_back(in.sender, Tag{peer});
    }
  }
}

void Notary::answer_requests() {
  for (const auto& [asker, peer] : std::exchange(requests_, {}))
    give_card(asker, peer, Priority::kReliable);
  const Duration patience = links_.usual_rtt() + links_.quiet();
  wanted_.erase_if([&](const Wanted& wanted) { return local_.now - wanted.asked > patience; });
}

std::uint64_t Notary::stamp(Time now) const {
  return static_cast<std::uint64_t>(std::max(links_.clock().at(now).time, Duration{}) /
                                    std::chrono::seconds(1));
}

bool Notary::is_fresh(std::uint64_t made, Time now) const {
  const std::uint64_t present = stamp(now);
  return std::cmp_less(std::max(made, present) - std::min(made, present),
                       kFreshFor / std::chrono::seconds(1));
}

std::string Notary::bound_to(const identity::Card& signer, std::string_view bytes) const {
  std::string text(identity::view_of(signer.exchange_key));
  identity::put_number(local_.world, 4, text);
  return text.append(bytes);
}

std::string Notary::sign(std::string_view context, std::string_view bytes) const {
  if (is_plain()) return {};
  return std::string(identity::view_of(
      credentials()->signing_key().sign(context, bound_to(credentials()->card(), bytes))));
}

bool Notary::verify(const identity::Card& signer, std::string_view context, std::string_view bytes,
                    std::string_view signature) const {
  return identity::verify(signer.key, context, bound_to(signer, bytes), signature);
}

std::optional<std::string> Notary::seal_letter(Tag to, std::string_view text) {
  if (is_plain()) return std::string(text);
  Session* session = sessions_.find_keyed(to);
  if (session == nullptr) return std::nullopt;
  session->touched = std::max(session->touched, local_.now);
  std::string stamped;
  identity::put_number(stamp(local_.now), kStampBytes, stamped);
  return port_.framer().seal_letter(stamped.append(text), *session->pair_secret);
}

std::optional<std::string> Notary::open_letter(Tag from, std::string_view letter, Time now) {
  if (is_plain()) return std::string(letter);
  Session* session = sessions_.find_keyed(from);
  const auto stamped = session != nullptr
                           ? port_.framer().open_letter(from, letter, *session->pair_secret)
                           : std::nullopt;
  if (!stamped || stamped->size() < kStampBytes ||
      !is_fresh(identity::FieldReader(*stamped).number(kStampBytes), now)) {
    return std::nullopt;
  }
  session->touched = std::max(session->touched, session->letter_came = now);
  return stamped->substr(kStampBytes);
}

}  // namespace earshot::net
