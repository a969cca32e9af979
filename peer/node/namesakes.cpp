#include "peer/node/namesakes.h"

#include <algorithm>
#include <tuple>

#include "common/base/random.h"

namespace earshot {
namespace {

using namespace std::chrono_literals;

constexpr Duration kClaimPeriod = 20s;
constexpr Duration kClaimLife = kClaimPeriod + 3s;
// A claim that has found its place follows it from peer to peer, as they move.
constexpr Duration kMovePeriod = 2s;
constexpr std::uint32_t kMaxHops = 1500;
constexpr std::size_t kMaxClaimBytes = 400;

auto order_of(const wire::Claim& claim) { return std::tuple(claim.life(), claim.tag()); }

}  // namespace

void Namesakes::handle(const net::Inbound& in) {
  for (const wire::Claim& claim : in.packet.claims()) {
    if (claim.hops() < kMaxHops && claim.ByteSizeLong() <= kMaxClaimBytes &&
        world_.checked_point(claim.x(), claim.y()) && transport_.allows(in, net::Quota::kErrands)) {
      take(claim, in.arrived);
    }
  }
}

bool Namesakes::shows_later_one(const wire::Claim& claim) const {
  const auto own_order = std::tuple(own_.life, number_of(transport_.self()));
  if (PeerId{claim.id()} != own_.id || order_of(claim) <= own_order) return false;
  const identity::Credentials* own = transport_.notary().credentials();
  if (own == nullptr) return true;
  const auto card = identity::Card::decode(
      claim.card(), transport_.admission().authority().value_or(identity::PublicKey{}));
  return card && card->key == own->card().key && std::tuple(card->life, card->tag) > own_order &&
         card->is_authentic();
}

void Namesakes::take(const wire::Claim& claim, Time now) {
  has_later_one_ = has_later_one_ || shows_later_one(claim);
  if (net::Tag{claim.to()} == transport_.self() || held_.size() + 2 > kMaxHeld) return;
  if (claim.to() == 0) {
    const auto is_rival = [&](const Held& held) {
      return held.claim.id() == claim.id() && held.claim.to() == 0;
    };
    std::erase_if(
        held_, [&](const Held& held) { return is_rival(held) && held.claim.tag() == claim.tag(); });
    const auto rival = std::ranges::find_if(held_.rbegin(), held_.rend(), is_rival);
    if (rival != held_.rend()) {
      const bool is_later = order_of(claim) > order_of(rival->claim);
      const wire::Claim& earlier = is_later ? rival->claim : claim;
      wire::Claim notice = is_later ? claim : rival->claim;
      notice.set_to(earlier.tag());
      notice.set_x(earlier.x());
      notice.set_y(earlier.y());
      notice.clear_hops();
      held_.push_back({notice, now, now});
      has_later_one_ = has_later_one_ || shows_later_one(notice);
    }
  }
  held_.push_back({claim, now - std::chrono::milliseconds(claim.age_ms()), now});
}

void Namesakes::tick(Time now) {
  if (own_.life != 0 && now - claimed_ >= kClaimPeriod) {
    claimed_ = now;
    wire::Claim claim;
    claim.set_id(static_cast<std::uint64_t>(own_.id));
    claim.set_life(own_.life);
    claim.set_tag(number_of(transport_.self()));
    claim.set_x(static_cast<std::uint32_t>(contacts_.self().point.x));
    claim.set_y(static_cast<std::uint32_t>(contacts_.self().point.y));
    if (const auto* own = transport_.notary().credentials()) claim.set_card(own->card().encode());
    take(claim, now);
  }
  if (transport_.pacer().is_resting()) return;
  std::erase_if(held_, [&](Held& held) {
    return now - held.made > kClaimLife || (now >= held.next_move && pass_on(held, now));
  });
}

bool Namesakes::pass_on(Held& held, Time now) {
  wire::Claim& claim = held.claim;
  const bool is_notice = claim.to() != 0;
  const std::uint64_t hash = mix_bits(claim.id());
  const Point home{
      static_cast<std::int32_t>((hash >> 32U) % (world_.corner().x + 1U)),
      static_cast<std::int32_t>(static_cast<std::uint32_t>(hash) % (world_.corner().y + 1U))};
  const overlay::Contact* next = is_notice ? contacts_.all().find(net::Tag{claim.to()}) : nullptr;
  if (next == nullptr)
    next = contacts_.next_hop(
        {is_notice ? *world_.checked_point(claim.x(), claim.y()) : home, claim.to()}, {});
  held.next_move = now + kMovePeriod;
  if (next == nullptr) return is_notice;
  wire::Packet& part = transport_.packer().draft();
  wire::Claim& sent = *part.add_claims() = claim;
  sent.set_hops(claim.hops() + 1);
  sent.set_age_ms(static_cast<std::uint32_t>((now - held.made) / 1ms));
  return transport_.packer().send(next->endpoint(), net::Purpose::kOverlay, part,
                                  net::Priority::kFar) > 0;
}

}  // namespace earshot
