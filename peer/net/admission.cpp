#include "peer/net/admission.h"

#include <algorithm>
#include <tuple>

#include "common/identity/bytes.h"

namespace earshot::net {
namespace {

// So that a joiner fetches the list from one neighbour, and not from each.
constexpr Duration kLeastPullGap = std::chrono::milliseconds(1500);

std::uint64_t digest_of(const identity::Ban& ban) {
  return identity::FieldReader(identity::view_of(ban.signature)).number(8);
}

}  // namespace

Refusal Admission::judge(const identity::Card& card) const {
  if (!authority_) return card.ticket ? wire::Hello::FOREIGN_TICKET : wire::Hello::NONE;
  if (!card.ticket) return wire::Hello::NO_TICKET;
  if (now_ > card.ticket->expires + identity::kClockSlack) return wire::Hello::EXPIRED_TICKET;
  const identity::Ban* ban = ban_of(card.id);
  return ban != nullptr && ban->voids(*card.ticket) ? wire::Hello::BANNED : wire::Hello::NONE;
}

const identity::Ban* Admission::ban_of(PeerId id) const {
  const auto found = bans_.find(id);
  return found == bans_.end() ? nullptr : &found->second;
}

bool Admission::add(const identity::Ban& ban) {
  const auto rank = [](const identity::Ban& one) { return std::tie(one.issued, one.until); };
  const identity::Ban* held = ban_of(ban.player);
  if (now_ > ban.until || (held != nullptr && rank(ban) <= rank(*held))) return true;
  if (!authority_ || !ban.is_from(*authority_)) return false;
  erase(ban.player);
  bans_[ban.player] = ban;
  digest_ ^= digest_of(ban);
  if (bans_.size() > kMaxBans) {
    const PeerId first_to_end = std::ranges::min_element(bans_, {}, [](const auto& one) {
                                  return one.second.until;
                                })->first;
    erase(first_to_end);
    if (first_to_end == ban.player) return true;
  }
  ++revision_;
  // More at once are a whole list, which the others hold or fetch.
  if (fresh_.size() < kBansInAPart) fresh_.push_back(ban);
  return true;
}

void Admission::erase(PeerId id) {
  if (const identity::Ban* held = ban_of(id)) digest_ ^= digest_of(*held);
  bans_.erase(id);
}

void Admission::describe(wire::Bans& out) const {
  out.set_digest(digest_);
  out.set_count(static_cast<std::uint32_t>(bans_.size()));
}

bool Admission::exchange(const wire::Bans& news, Time now, wire::Bans& reply) {
  if (!authority_) return false;
  for (const std::string& bytes : news.bans()) {
    const auto ban = identity::Ban::decode(bytes);
    if (!ban || !add(*ban)) return false;
  }
  if (news.has_wanted_from()) {
    auto next = bans_.lower_bound(PeerId{news.wanted_from()});
    for (std::size_t count = 0; next != bans_.end() && count < kBansInAPart; ++next, ++count)
      reply.add_bans(next->second.encode());
    if (next != bans_.end()) reply.set_next(static_cast<std::uint64_t>(next->first));
    return true;
  }
  // Whoever has fewer fetches first. Then it has more, unless they are the same.
  const bool differs = news.has_digest() && news.digest() != digest_;
  if (news.has_next() ||
      (differs && news.count() >= bans_.size() && now - pulled_ >= kLeastPullGap)) {
    pulled_ = now;
    reply.set_wanted_from(news.next());
    return true;
  }
  describe(reply);
  reply.set_is_reply(true);
  return differs && news.count() < bans_.size() && !news.is_reply();
}

std::vector<identity::Ban> Admission::bans() const {
  std::vector<identity::Ban> all;
  all.reserve(bans_.size());
  for (const auto& [id, ban] : bans_) all.push_back(ban);
  return all;
}

void Admission::forget_ended() {
  std::erase_if(bans_, [&](const auto& one) {
    const bool has_ended = now_ > one.second.until;
    if (has_ended) digest_ ^= digest_of(one.second);
    return has_ended;
  });
}

}  // namespace earshot::net
