#include "peer/net/puncher.h"

#include <algorithm>

#include "common/identity/bytes.h"

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

// Many links end sooner, and ordinary probes open most others.
constexpr Duration kRelayedBeforePunch = 2s;
constexpr Duration kLatelyDirect = 5s;
constexpr Duration kOfferPeriod = 400ms;
constexpr Duration kLongestOffering = 3s;
constexpr Duration kLongestProbing = 15s;
constexpr Duration kRestAfterFailure = 60s;
constexpr Duration kHoleLife = 2min;
constexpr Duration kHoleKeepAlive = 12s;  // Routers forget after 30 s, and one may be lost.
constexpr double kProbesPerSecond = 200;
// Several players may share a carrier's address. It also bounds what a lie can bring on a host.
constexpr std::ptrdiff_t kMostTriesAtAHost = 4;

constexpr unsigned kLowestPort = 1024;
// Shorter than the run of ports that a router which counts upwards opens, so it cannot be missed.
// It has no factor in common with the number of ports, so none is tried twice.
constexpr unsigned kPortStride = 251;

}  // namespace

bool Puncher::is_worth_trying(RouterKind theirs, const Address& outside) const {
  const std::optional<Directions>& own = nat_.own();
  return own && own->router != wire::Directions::UNTOLD && theirs != wire::Directions::UNTOLD &&
         (own->router != theirs || theirs == wire::Directions::UNSURE) && outside.is_public() &&
         outside.host != own->outside.host;
}

Puncher::Attempt* Puncher::begin(Tag peer) {
  const Attempt* known = attempts_.find(peer);
  if (known != nullptr && known->stage != Stage::kOpen) return attempts_.find(peer);
  Attempt* attempt = attempts_.find_or_add(peer);
  if (attempt == nullptr || !nat_.own()) return nullptr;
  return &(*attempt = {.tag = peer, .since = local_.now, .own_router = nat_.own()->router});
}

void Puncher::consider(const Link& link) {
  const Directions* directions = nat_.find(link.tag);
  if (directions != nullptr && is_worth_trying(directions->router, directions->outside) &&
      local_.now - link.relayed_since.value_or(local_.now) >= kRelayedBeforePunch &&
      local_.now - link.heard_directly > kLatelyDirect && !link.calling_since)
    std::ignore = begin(link.tag);
}

void Puncher::take(const wire::Punch& punch, Tag from, const Address& seen) {
  const auto outside = Address::unpack(punch.outside());
  if (!outside || outside->host != seen.host || punch.probe().size() != kProbeBytes ||
      !is_worth_trying(punch.router(), *outside))
    return;
  const auto is_unanswered_there = [&](const Attempt& other) {
    return other.tag != from && other.stage != Stage::kOpen && other.place.host == seen.host;
  };
  if (std::ranges::count_if(attempts_, is_unanswered_there) >= kMostTriesAtAHost) return;
  Attempt* attempt = punch.is_answer() ? attempts_.find(from) : begin(from);
  if (attempt == nullptr || attempt->stage > Stage::kProbing) return;
  attempt->owes_answer = !punch.is_answer();
  if (attempt->stage == Stage::kProbing) return;
  attempt->stage = Stage::kProbing;
  attempt->since = local_.now;
  attempt->place = *outside;
  attempt->probe = punch.probe();
  attempt->opens_ports =
      std::pair(attempt->own_router, local_.self) > std::pair(punch.router(), from);
  attempt->pace = {kProbesPerSecond, kProbesPerSecond / 8};
}

std::string Puncher::probe_from(Tag peer) const {
  const keys::Key secret = local_.secret_for("probes of " + std::to_string(number_of(peer)));
  return std::string(identity::view_of(secret).substr(0, kProbeBytes));
}

Tag Puncher::sender_of(std::string_view payload, const Address& from) const {
  if (payload.size() != kProbeBytes) return {};
  for (const Attempt& attempt : attempts_) {
    if (attempt.place.host == from.host && payload == probe_from(attempt.tag)) return attempt.tag;
  }
  return {};
}

bool Puncher::is_busy_with(Tag peer) const {
  const Attempt* attempt = attempts_.find(peer);
  return attempt != nullptr && attempt->stage <= Stage::kProbing;
}

Address Puncher::hole_of(Tag peer) const {
  const Attempt* attempt = attempts_.find(peer);
  return attempt != nullptr && attempt->stage == Stage::kOpen ? attempt->place : Address{};
}

Puncher::Errand Puncher::offer(Attempt& attempt, bool is_answer) const {
  attempt.spoke = local_.now;
  wire::Punch punch;
  if (const std::optional<Directions>& own = nat_.own()) punch.set_outside(own->outside.pack());
  punch.set_router(attempt.own_router);
  punch.set_probe(probe_from(attempt.tag));
  punch.set_is_answer(is_answer);
  return {{attempt.tag}, std::move(punch)};
}

void Puncher::advance(Attempt& attempt, std::vector<Errand>& errands) {
  const Time now = local_.now;
  const Link* link = links_.all().find(attempt.tag);
  const Time heard_directly = link != nullptr ? link->heard_directly : kLongAgo;
  if (std::exchange(attempt.owes_answer, false))
    errands.push_back(offer(attempt, /*is_answer=*/true));
  if (attempt.stage != Stage::kOpen && heard_directly > attempt.since) attempt.stage = Stage::kOpen;

  if (attempt.stage == Stage::kOpen) {
    if (link != nullptr) attempt.since = std::max(attempt.since, link->heard);
    if (heard_directly > attempt.spoke) {
      attempt.place = link->address;
      attempt.spoke = heard_directly;
    }
    if (now - attempt.spoke < kHoleKeepAlive) return;
    attempt.spoke = now;
    errands.push_back({{attempt.tag, attempt.place}});
  } else if (attempt.stage != Stage::kFailed &&
             now - attempt.since >
                 (attempt.stage == Stage::kOffering ? kLongestOffering : kLongestProbing)) {
    attempt.stage = Stage::kFailed;
    attempt.since = now;
  } else if (attempt.stage == Stage::kOffering && now - attempt.spoke >= kOfferPeriod) {
    errands.push_back(offer(attempt, /*is_answer=*/false));
  }
}

bool Puncher::send_probe(Attempt& attempt) {
  attempt.pace.refill(local_.now);
  if (attempt.stage != Stage::kProbing ||
      attempt.sent == (attempt.opens_ports ? kSockets : kProbes) || !attempt.pace.has_any() ||
      !pace_.has_any() || !stamina_.has_any() ||
      !port_.pacer().admit(Priority::kSpare, kProbeBytes + header_bytes(attempt.place)))
    return false;
  for (Allowance* allowance : {&attempt.pace, &pace_, &stamina_}) allowance->spend();
  const auto number = static_cast<std::uint16_t>(++attempt.sent);
  if (attempt.opens_ports) {
    port_.emit(attempt.place, Address::spare_socket(number), {attempt.probe});
  } else {
    constexpr unsigned kPorts = UINT16_MAX + 1 - kLowestPort;
    const unsigned port =
        kLowestPort + (attempt.place.port + kPorts - kLowestPort + number * kPortStride) % kPorts;
    port_.emit({attempt.place.host, static_cast<std::uint16_t>(port)}, {}, {attempt.probe});
  }
  return true;
}

std::vector<Puncher::Errand> Puncher::tick() {
  std::vector<Errand> errands;
  if (attempts_.size() == 0) return errands;
  attempts_.erase_if([&](Attempt& attempt) {
    advance(attempt, errands);
    return local_.now - attempt.since >
           (attempt.stage == Stage::kOpen ? kHoleLife : kRestAfterFailure);
  });
  pace_.refill(local_.now);
  stamina_.refill(local_.now);
  for (bool has_sent = true; std::exchange(has_sent, false);) {
    for (Attempt& attempt : attempts_) has_sent = send_probe(attempt) || has_sent;
  }
  return errands;
}

}  // namespace earshot::net
