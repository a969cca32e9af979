#include "peer/features/objects/objects.h"

#include <algorithm>

#include "proto/wire.pb.h"

namespace earshot::objects {
namespace {

using namespace std::chrono_literals;

constexpr Duration kRoundPeriod = 250ms;
constexpr Duration kTurnOfAnAddress = 3s;
// A walker asks for what it may reach in this time.
constexpr double kLeadSeconds = 1;

}  // namespace

Objects::Objects(const overlay::World& world, net::Transport& transport,
                 const overlay::Contacts& contacts, const roster::Roster& roster, Random random)
    : world_(world),
      transport_(transport),
      contacts_(contacts),
      roster_(roster),
      subscription_(transport, replica_, counters_, Random(random.next())),
      requests_(transport, replica_, Random(random.next())),
      queries_(world, transport, replica_, counters_, Random(random.next())),
      coverage_(world, transport, Random(random.next())) {}

bool Objects::handle_server(const net::Inbound& in) {
  if (std::ranges::count(servers_, in.carrier.address, &net::Path::address) > 0 &&
      transport_.open_packets().is_from_asked(in)) {
    server_tag_ = in.sender.tag;
  }
  const bool lacks_role =
      transport_.admission().authority() && !in.card->has_role(identity::Role::kServer);
  if (in.sender.tag != server_tag_ || lacks_role) return false;
  const wire::Service& service = in.packet.service();
  if (service.has_refresh()) subscription_.take(service.refresh(), in.sender.tag);
  if (service.has_renewal()) subscription_.take(service.renewal());
  if (service.has_fetched()) subscription_.take(service.fetched(), in.sender.tag);
  if (service.has_update()) subscription_.take(service.update(), in.sender.tag);
  if (service.has_outcome()) requests_.take(service.outcome(), in.sender.tag);
  return true;
}

bool Objects::handle(const net::Inbound& in, overlay::Beacon beacon) {
  const ObjectGossip mode = world_.settings().object_gossip;
  if (mode == ObjectGossip::kOff) return true;
  return std::ranges::all_of(in.packet.gossip(), [&](const wire::Gossip& gossip) {
    queries_.take(gossip, in.sender, beacon);
    return !gossip.has_exchange() || mode != ObjectGossip::kCoverage ||
           coverage_.take(gossip.exchange(), in, beacon);
  });
}

std::optional<net::Path> Objects::server() {
  if (servers_.empty()) return std::nullopt;
  const std::int64_t turns = server_silence() / kTurnOfAnAddress;
  if (std::exchange(silent_turns_, turns) < turns) ++server_in_use_;
  return servers_[server_in_use_ % servers_.size()];
}

void Objects::tick(Time now, const Area& aoi, bool jumped) {
  const Settings& settings = world_.settings();
  replica_.forget_outside({aoi.centre, aoi.radius * settings.object_memory, aoi.shape});
  if (jumped || (last_aoi_ && aoi.radius > last_aoi_->radius)) subscription_.hurry();
  const std::optional<net::Path> path = server();
  if (path) subscription_.tick(now, *path, aoi);
  requests_.tick(now, path);

  queries_.answer();
  coverage_.tick(now, aoi);
  if (now < next_round_) return;
  next_round_ = now - next_round_ < kRoundPeriod ? next_round_ + kRoundPeriod : now + kRoundPeriod;
  if (settings.object_gossip != ObjectGossip::kOff) play_round(now, aoi);
  last_round_ = now;
  last_aoi_ = aoi;
}

std::vector<Helper> Objects::neighbours(Time now, const Area& aoi) const {
  std::vector<Helper> all;
  for (const overlay::Contact& contact : contacts_.all()) {
    if (!contact.is_neighbour) continue;
    // One too far away to send us its records is taken to have an AOI like ours.
    const roster::Known* known = roster_.find_avatar(contact.tag);
    const double radius =
        known != nullptr && known->aoi > 0 ? known->aoi * world_.settings().precision : aoi.radius;
    all.push_back({contact.endpoint(),
                   {world_.to_place(overlay::to_vector(contact.expected)), radius, aoi.shape},
                   now});
  }
  return all;
}

void Objects::play_round(Time now, const Area& aoi) {
  const Settings& settings = world_.settings();
  helpers_ = settings.object_gossip == ObjectGossip::kCoverage
                 ? coverage_.play_round(neighbours(now, aoi))
                 : choose_helpers(settings, now, aoi, neighbours(now, aoi));

  const double speed =
      last_aoi_ ? distance(last_aoi_->centre, aoi.centre) / to_seconds(now - last_round_) : 0;
  Area wanted = aoi;
  wanted.radius = std::min(aoi.radius + speed * kLeadSeconds, aoi.radius * settings.object_memory);
  const std::optional<Area> known = subscription_.known();
  if (known && known->contains(wanted)) return;

  std::vector<net::Endpoint> asked;
  for (const Helper& helper : helpers_) {
    Area remembered = helper.aoi;
    remembered.radius *= settings.object_memory;
    if (remembered.overlaps(wanted)) asked.push_back(helper.peer);
  }
  queries_.ask(asked, wanted, known);
}

}  // namespace earshot::objects
