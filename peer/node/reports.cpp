// What a node tells its owner. Nothing here changes it.

#include "common/base/errors.h"
#include "peer/node/node.h"
#include "peer/node/parts.h"

namespace earshot {

Reach Node::reach() const {
  const net::Transport& transport = parts_->transport;
  Reach reach{.backoff = transport.pacer().backoff(),
              .has_started_world = parts_->has_started_world,
              .has_namesake = knows_world() && parts_->layers->has_namesake()};
  if (const auto& own = transport.nat().own(); own && own->outside.is_udp())
    reach.outside = own->outside;
  if (const net::Relay* home = transport.relays().home()) reach.relay = home->text();
  reach.live_relays = transport.relay_table().live_count();
  if (const auto& stranger = parts_->other_version) {
    reach.stranger = stranger->address;
    reach.stranger_version = stranger->version;
  }
  reach.server_refusal = parts_->server_refusal;
  return reach;
}

std::uint64_t Node::ban_revision() const { return parts_->transport.admission().revision(); }
std::vector<identity::Ban> Node::bans() const { return parts_->transport.admission().bans(); }

Duration Node::server_silence() const {
  return parts_->objects() == nullptr ? Duration{} : parts_->objects()->server_silence();
}

Node::Status Node::status() const { return parts_->status; }
const std::string& Node::refusal() const { return parts_->refusal; }
bool Node::knows_world() const { return parts_->layers.has_value(); }
const Settings& Node::settings() const { return parts_->settings; }
PeerId Node::id() const { return parts_->avatar.card().id; }
net::Tag Node::tag() const { return parts_->transport.self(); }
bool Node::is_observer() const {
  return identity::is_observer_tag(number_of(parts_->transport.self()));
}
Vec2 Node::position() const { return parts_->position.value_or(Vec2{}); }
std::optional<double> Node::heading() const { return parts_->avatar.pose().heading; }
std::uint16_t Node::sequence() const { return knows_world() ? parts_->layers->sequence() : 0; }

net::WorldClock::Reading Node::clock(Time now) const {
  if (!knows_world())
    throw InputError("this peer has no world time: it has not joined a world yet");
  return parts_->transport.links().clock().read(now);
}

std::vector<SeenPeer> Node::nearest(Time now, std::size_t count) const {
  if (!knows_world()) return {};
  return parts_->layers->sight().nearest(now, position() * (1 / settings().precision), count);
}

View Node::view(Time now, Smoothing smoothing) const {
  View view{.self = id(),
            .position = position(),
            .aoi = parts_->settings.aoi,
            .origin = settings().origin};
  if (knows_world()) {
    view.peers = parts_->layers->sight().peers(now, smoothing);
    view.links = parts_->layers->links();
    view.objects = parts_->layers->object_sight().objects();
    view.entities = parts_->layers->entity_sight().entities(now, smoothing);
    view.shared = parts_->layers->shared().values().describe();
    for (const groups::Group& group : parts_->layers->groups().all())
      view.groups.push_back(group.describe());
  }
  if (knows_world() && settings().map) {
    for (const map::Door& door : settings().map->content().doors) {
      view.doors.push_back({door.name.data(), parts_->layers->doors().open()[view.doors.size()]});
    }
  }
  return view;
}

int Node::voice_bitrate() const {
  return knows_world() ? parts_->layers->voice().mouth().bitrate() : voice::kBestBitrate;
}

std::vector<voice::Talker> Node::talkers(Time now) const {
  return knows_world() ? parts_->layers->voice().ears().talkers(now) : std::vector<voice::Talker>();
}

AudienceSample Node::audience() const {
  AudienceSample sample{.own_tag = number_of(parts_->transport.self())};
  if (!knows_world()) return sample;
  const spread::Spreading& spreading = parts_->layers->spreading();
  sample.is_whole = !spreading.audience().is_relayed;
  for (const spread::Served& served : spreading.served())
    sample.members.push_back({number_of(served.tag), static_cast<std::uint32_t>(served.bytes)});
  return sample;
}

const roster::Roster& Node::roster() const { return parts_->layers->spreading().roster(); }

std::optional<HelperSample> Node::helpers() const {
  if (parts_->objects() == nullptr) return std::nullopt;
  HelperSample sample{number_of(parts_->transport.self())};
  for (const objects::Helper& helper : parts_->objects()->helpers()) {
    sample.helpers.push_back(number_of(helper.peer.tag));
  }
  return sample;
}

NodeCounters Node::counters() const {
  NodeCounters counters{.link = parts_->transport.counters(),
                        .ticks = parts_->ticks,
                        .late_ticks = parts_->late_ticks};
  if (parts_->objects() != nullptr) counters.objects = parts_->objects()->counters();
  if (knows_world()) {
    const spread::Counters cast = parts_->layers->spreading().counters();
    counters.interest = cast.interest;
    counters.records_received = cast.received;
    counters.records_duplicate = cast.duplicates;
    counters.record_hops = cast.hops;
    counters.enters = parts_->layers->sight().enters();
    counters.updates_delivered = parts_->layers->sight().updates();
    for (const overlay::Contact& contact : parts_->layers->overlay().contacts().all()) {
      if (!contact.is_neighbour) continue;
      ++(parts_->transport.links().is_relayed(contact.tag) ? counters.relayed_links
                                                           : counters.direct_links);
    }
    counters.table_entries = parts_->layers->table_entries();
  }
  return counters;
}

}  // namespace earshot
