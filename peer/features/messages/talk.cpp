#include "peer/features/messages/talk.h"

#include <utility>

namespace earshot::messages {
namespace {

// What the headers of messages may take, per second.
constexpr double kOwnHeaderBytes = 6'000;
constexpr double kRelayedHeaderBytes = 3'000;
constexpr double kHeaderShareOfUplink = 0.15;

}  // namespace

Talk::Talk(const overlay::World& world, net::Transport& transport, overlay::Overlay& overlay,
           spread::Parcels& parcels, spread::Spreading& spreading, roster::Avatar& avatar,
           directory::Directory& directory, groups::Groups& groups, SeenSince seen_since)
    : world_(world),
      transport_(transport),
      overlay_(overlay),
      parcels_(parcels),
      spreading_(spreading),
      courier_(world, transport, overlay, parcels, spreading),
      speaker_(world, courier_, spreading.roster(), avatar, groups),
      hearer_(world, courier_, spreading, std::move(seen_since)),
      directory_(directory),
      switchboard_(spreading.roster(), directory, groups, speaker_, hearer_) {}

bool Talk::handle(const net::Inbound& in, overlay::Beacon beacon) {
  return std::ranges::all_of(in.packet.talk(), [&](const wire::Talk& talk) {
    return take(talk, in.sender, beacon.position, in.sent, in.arrived);
  });
}

bool Talk::take(const wire::Talk& talk, const net::Endpoint& from, Point position, Time sent,
                Time arrived) {
  if (talk.has_receipt()) speaker_.note_receipt(from, talk.receipt(), arrived);
  if (talk.has_unsent()) hearer_.note_unsent(from.tag, talk.unsent());
  has_heard_ = has_heard_ || talk.has_fragment();
  return !talk.has_fragment() ||
         hearer_.note_fragment({from.tag, from.path, position}, talk.fragment(), sent, arrived);
}

void Talk::read_arrivals() {
  const Duration half_rtt = transport_.links().usual_rtt() / 2;
  for (const auto& [parcel, giver, origin, sent, arrived] : parcels_.take_unread()) {
    if (!parcel.has_fragment()) continue;
    Whereabouts from{net::Tag{parcel.origin()}, {}, *world_.checked_point(parcel.x(), parcel.y())};
    if (giver.tag == from.tag) from.path = giver.path;
    if (!hearer_.note_fragment(from, parcel.fragment(), sent, arrived)) transport_.count_dropped();
  }
  wire::Talk talk;
  for (const auto& [from, position, payload, arrived] : overlay_.router().take_deliveries()) {
    if (!talk.ParseFromString(payload) ||
        !take(talk, from, position, arrived - half_rtt, arrived)) {
      transport_.count_dropped();
    }
  }
  has_heard_ = false;
}

void Talk::relay(Time now) {
  const std::size_t before = transport_.packer().queued();
  parcels_.relay(now);
  relay_haste_.note_sent(now, transport_.packer().queued() - before, kRelayedHeaderBytes);
}

void Talk::speak_and_count(Time now, auto speak) {
  const std::size_t before = transport_.packer().queued();
  speak();
  const std::optional<double> uplink = transport_.pacer().rate();
  own_haste_.note_sent(
      now, transport_.packer().queued() - before,
      uplink ? std::min(*uplink * kHeaderShareOfUplink, kOwnHeaderBytes) : kOwnHeaderBytes);
}

void Talk::tick(Time now, const Outlook& outlook, bool has_jumped_far) {
  courier_.begin_tick(now, has_jumped_far);
  hearer_.begin_tick(now, outlook);
  read_arrivals();
  hearer_.end_tick();
  switchboard_.advance(now, troubles_.undelivered);
  // What is on its way goes before what is new.
  relay(now);
  // A stream keeps its own pace, which the tick must not add datagrams to.
  const bool is_paced = spreading_.audience().is_prompt &&
                        world_.settings().wake == Wake::kArrival && !transport_.pacer().is_full() &&
                        speaker_.has_fresh() && now < own_haste_.allowed() && !outlook.is_last;
  speak_and_count(now, [&] { speaker_.tick(now, !is_paced, troubles_); });
  for (const PeerId id : std::exchange(troubles_.to_seek, {})) directory_.seek(id);
}

std::optional<Time> Talk::next_deadline() const {
  if (!spreading_.audience().is_prompt) return std::nullopt;
  if (has_heard_ || parcels_.has_unread() || directory_.has_findings()) return kLongAgo;
  if (transport_.pacer().is_full()) return std::nullopt;
  return earlier(
      speaker_.has_fresh() ? std::optional(own_haste_.allowed()) : std::nullopt,
      parcels_.arrivals().empty() ? std::nullopt : std::optional(relay_haste_.allowed()));
}

void Talk::share_datagrams(Time now) {
  if (!speaker_.has_fresh()) return;
  const std::vector<spread::NearPeer>& nearest = spreading_.audience().nearest;
  const auto shared = std::ranges::count_if(nearest, [&](const spread::NearPeer& peer) {
    return transport_.packer().is_sending_to(peer.endpoint.tag);
  });
  if (2 * shared <= std::ssize(nearest)) return;
  courier_.resume(now);
  speaker_.hurry(now);
  own_haste_.note_shared(now);
}

void Talk::hurry(Time now) {
  if (next_deadline().value_or(Time::max()) > now) return;
  courier_.resume(now);
  hearer_.resume(now);
  read_arrivals();
  if (directory_.has_findings()) switchboard_.advance(now, troubles_.undelivered);
  if (transport_.pacer().is_full()) return;
  if (!parcels_.arrivals().empty() && now >= relay_haste_.allowed()) relay(now);
  if (speaker_.has_fresh() && now >= own_haste_.allowed())
    speak_and_count(now, [&] { speaker_.hurry(now); });
}

}  // namespace earshot::messages
