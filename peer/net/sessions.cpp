#include "peer/net/sessions.h"

namespace earshot::net {
namespace {

constexpr Duration kSessionSweepPeriod = std::chrono::seconds(2);
constexpr std::size_t kMostNewCards = 1024;

}  // namespace

Session* Sessions::find_keyed(Tag tag) {
  Session* session = find(tag);
  if (session != nullptr && !session->pair_secret)
    session->pair_secret = local_.credentials->pair_secret(*session->card);
  return session != nullptr && session->pair_secret ? session : nullptr;
}

bool Sessions::clashes(const identity::Card& card) const {
  const identity::Card& own = local_.credentials->card();
  if (card.tag == own.tag || (card.id == own.id && card.key != own.key)) return true;
  const auto namesake = by_id_.find(card.id);
  return namesake != by_id_.end() && find(namesake->second)->card->key != card.key;
}

Sessions::Verdict Sessions::take(std::string_view bytes, Time now,
                                 const std::function<bool()>& may_check, std::optional<Tag> tag) {
  if (local_.is_plain()) return {};
  auto card = identity::Card::decode(bytes, admission_.authority().value_or(identity::PublicKey{}));
  if (!card || (tag && Tag{card->tag} != *tag)) return {};
  if (Session* known = find(Tag{card->tag})) {
    if (known->card->key != card->key || known->card->exchange_key != card->exchange_key) return {};
    known->touched = std::max(known->touched, now);
    return {known};
  }
  if (const Refusal refusal = admission_.judge(*card); refusal != wire::Hello::NONE)
    return {nullptr, refusal, card->id};
  if (clashes(*card) || size() == limit_ || !may_check() || !card->is_authentic()) return {};
  if (card->ticket && !card->ticket->is_authentic()) return {nullptr, wire::Hello::FOREIGN_TICKET};
  if (contest_ && contest_(*card)) return {};

  Session& session = *sessions_.find_or_add(Tag{card->tag});
  by_id_[card->id] = session.tag;
  session.card = std::make_shared<const identity::Card>(*std::move(card));
  session.touched = now;
  if (new_.size() < kMostNewCards) new_.push_back(session.tag);
  return {&session};
}

void Sessions::sweep() {
  const Time now = local_.now;
  const bool has_new_bans =
      std::exchange(bans_applied_, admission_.revision()) != admission_.revision();
  if (!has_new_bans && now - swept_ < kSessionSweepPeriod) return;
  swept_ = now;
  admission_.forget_ended();
  erase_idle(size() > limit_ / 2 ? kLeastLife : kLife, now);
}

void Sessions::erase_idle(Duration life, Time now) {
  sessions_.erase_if([&](Session& session) {
    session.replays.slide(now);
    const bool is_idle = now - session.touched > life && session.card.use_count() == 1;
    if (!is_idle &&
        (!admission_.authority() || admission_.judge(*session.card) == wire::Hello::NONE))
      return false;
    if (const auto named = by_id_.find(session.card->id);
        named != by_id_.end() && named->second == session.tag)
      by_id_.erase(named);
    return true;
  });
}

}  // namespace earshot::net
