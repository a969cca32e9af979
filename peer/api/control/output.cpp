#include "peer/api/control/output.h"

#include <google/protobuf/util/json_util.h>

#include <array>

#include "peer/api/control/event_line.h"

namespace earshot::control {
namespace {

namespace protobuf = google::protobuf;

void fill_vector(Vector& out, Vec2 vector) {
  out.set_x(vector.x);
  out.set_y(vector.y);
}

// What an avatar and an entity have in common.
void fill_body(auto& avatar, const SeenPeer& seen) {
  fill_vector(*avatar.mutable_position(), seen.position);
  avatar.set_state(seen.state);
  fill_vector(*avatar.mutable_velocity(), seen.velocity);
  avatar.set_age(to_seconds(seen.age));
  avatar.set_sent_at(to_seconds(seen.sent_at));
  if (seen.height) avatar.set_height(*seen.height);
  if (seen.heading) avatar.set_heading(*seen.heading);
  avatar.set_verified(seen.is_verified);
}

void fill_avatar(ViewReply::Avatar& avatar, const SeenPeer& seen) {
  avatar.set_peer(to_hex(seen.id));
  fill_body(avatar, seen);
  if (!seen.role) return;
  avatar.set_name(seen.name);
  avatar.set_role(std::string(identity::name_of(*seen.role)));
}

void fill_entity(Entity& entity, const SeenEntity& seen) {
  entity.set_id(to_hex(seen.id));
  entity.set_owner(to_hex(seen.body.id));
  fill_body(entity, seen.body);
  entity.set_persistent(seen.is_persistent);
}

void fill_shared(Shared& shared, const SeenValue& seen) {
  shared.set_key(seen.key);
  shared.set_data(seen.data);
  if (seen.setter != PeerId{}) shared.set_setter(to_hex(seen.setter));
}

void fill_group(Group& group, const SeenGroup& seen) {
  group.set_group(seen.name);
  for (const PeerId member : seen.members) group.add_members(to_hex(member));
  group.set_full(seen.is_full);
}

void fill_link(ViewReply::Link& link, const SeenLink& seen) {
  link.set_peer(to_hex(seen.id));
  link.set_address(seen.address.text());
  link.set_rtt_ms(static_cast<double>(seen.rtt.count()) / 1000);
  link.set_loss(seen.loss);
  link.set_relayed(seen.relayed);
}

void fill_door(Door& door, const SeenDoor& seen) {
  door.set_door(seen.name);
  door.set_open(seen.open);
}

}  // namespace

void fill(Object& out, const objects::Object& object) {
  out.set_id(object.id);
  fill_vector(*out.mutable_position(), object.position);
  out.set_data(object.data);
  out.set_version(object.version);
  out.set_locked(object.locked);
  if (object.owner != PeerId{}) out.set_owner(to_hex(object.owner));
}

void fill(ViewReply& out, const View& view) {
  out.mutable_self()->set_peer(to_hex(view.self));
  fill_vector(*out.mutable_self()->mutable_position(), view.position);
  out.mutable_self()->set_aoi(view.aoi);
  for (const SeenPeer& seen : view.peers) {
    fill_avatar(*out.add_peers(), seen);
  }
  for (const SeenDoor& seen : view.doors) fill_door(*out.add_doors(), seen);
  for (const objects::Object& object : view.objects) fill(*out.add_objects(), object);
  for (const SeenEntity& seen : view.entities) fill_entity(*out.add_entities(), seen);
  for (const SeenValue& seen : view.shared) fill_shared(*out.add_shared(), seen);
  for (const SeenGroup& seen : view.groups) fill_group(*out.add_groups(), seen);
  for (const SeenLink& seen : view.links) fill_link(*out.add_links(), seen);
}

void fill(Stats& out, const api::Totals& totals, std::span<const SeenLink> links) {
  constexpr std::array kStatusNames{"joining", "joined", "isolated", "refused", "left"};
  const net::Counters& link = totals.node.link;
  const auto number = [](std::uint64_t count) { return static_cast<double>(count); };
  const auto sent_for = [&](net::Purpose purpose) {
    return number(link.sent_by_purpose.at(static_cast<std::size_t>(purpose)));
  };
  out.set_status(kStatusNames.at(static_cast<std::size_t>(totals.status)));
  out.set_seconds(to_seconds(totals.uptime));
  out.set_sent_bytes(number(link.sent_bytes));
  out.set_received_bytes(number(link.received_bytes));
  out.set_sent_datagrams(number(link.sent_datagrams));
  out.set_received_datagrams(number(link.received_datagrams));
  out.set_own_record_bytes(sent_for(net::Purpose::kOwnRecords));
  out.set_forwarded_record_bytes(sent_for(net::Purpose::kForwardedRecords));
  out.set_overlay_bytes(sent_for(net::Purpose::kOverlay));
  out.set_interest_bytes(sent_for(net::Purpose::kInterest));
  out.set_header_bytes(sent_for(net::Purpose::kHeaders));
  out.set_bytes_before_zlib(number(link.bytes_before_zlib));
  out.set_bytes_after_zlib(number(link.bytes_after_zlib));
  out.set_dropped_datagrams(number(link.dropped_datagrams));
  out.set_records_received(number(totals.node.records_received));
  out.set_records_duplicate(number(totals.node.records_duplicate));
  out.set_record_hops(number(totals.node.record_hops));
  out.set_cell_notices(number(totals.node.interest.notices));
  out.set_notice_replies(number(totals.node.interest.replies));
  out.set_aoi_updates(number(totals.node.interest.updates));
  out.set_cell_notice_bytes(number(totals.node.interest.notice_bytes));
  out.set_aoi_update_bytes(number(totals.node.interest.update_bytes));
  out.set_enters(number(totals.node.enters));
  out.set_updates_delivered(number(totals.node.updates_delivered));
  out.set_message_bytes(sent_for(net::Purpose::kMessages));
  out.set_entity_bytes(sent_for(net::Purpose::kEntities));
  out.set_directory_bytes(sent_for(net::Purpose::kDirectory));
  out.set_voice_bytes(sent_for(net::Purpose::kVoice));
  out.set_object_bytes(sent_for(net::Purpose::kObjects));
  out.set_object_refreshes(number(totals.node.objects.refreshes));
  out.set_object_updates(number(totals.node.objects.updates));
  out.set_object_updates_superfluous(number(totals.node.objects.superfluous));
  out.set_objects_gossiped(number(totals.node.objects.gossiped));
  out.set_withheld_datagrams(number(link.withheld_datagrams));
  out.set_relayed_datagrams(number(link.relayed_datagrams));
  out.set_direct_links(number(totals.node.direct_links));
  out.set_relayed_links(number(totals.node.relayed_links));
  for (const SeenLink& seen : links) fill_link(*out.add_links(), seen);
  if (totals.reach.outside) out.set_outside_address(totals.reach.outside->text());
  out.set_relay(totals.reach.relay);
  out.set_live_relays(number(totals.reach.live_relays));
  out.set_backoff(totals.reach.backoff);
  out.set_ticks(number(totals.node.ticks));
  out.set_late_ticks(number(totals.node.late_ticks));
  out.set_send_errors(number(totals.send_errors));
  out.set_socket_drops(number(totals.socket_drops));
  out.set_cpu_seconds(to_seconds(totals.cpu));
}

std::string print(const protobuf::Message& message) {
  protobuf::util::JsonPrintOptions options;
#if GOOGLE_PROTOBUF_VERSION >= 5026000
  options.always_print_fields_with_no_presence = true;
#else
  options.always_print_primitive_fields = true;
#endif
  std::string json;
  if (protobuf::util::MessageToJsonString(message, &json, options).ok()) return json;
  return R"({"error":{"message":"the reply cannot be written as JSON"}})";
}

std::string event_line(const Event& event) {
  using enum Event::Kind;
  EventLine out;
  switch (event.kind) {
    case kEnter:
      fill_avatar(*out.mutable_enter(), event.peer);
      break;
    case kUpdate:
      fill_avatar(*out.mutable_update(), event.peer);
      break;
    case kLeave:
      out.mutable_leave()->set_peer(to_hex(event.peer.id));
      break;
    case kJoined:
      out.mutable_joined();
      break;
    case kIsolated:
      out.mutable_isolated();
      break;
    case kMessage:
      out.mutable_message()->set_from(to_hex(event.message.peer));
      out.mutable_message()->set_data(event.message.data);
      out.mutable_message()->set_reliable(event.message.reliable);
      out.mutable_message()->set_direct(event.message.direct);
      out.mutable_message()->set_sent_at(to_seconds(event.message.sent_at));
      if (!event.message.group.empty()) out.mutable_message()->set_group(event.message.group);
      break;
    case kDoor:
      fill_door(*out.mutable_door(), event.door);
      break;
    case kObjectEnter:
      fill(*out.mutable_object_enter(), event.object);
      break;
    case kObjectUpdate:
      fill(*out.mutable_object_update(), event.object);
      break;
    case kObjectLeave:
      out.mutable_object_leave()->set_id(event.object.id);
      out.mutable_object_leave()->set_deleted(event.object.deleted);
      break;
    case kEntityEnter:
      fill_entity(*out.mutable_entity_enter(), event.entity);
      break;
    case kEntityUpdate:
      fill_entity(*out.mutable_entity_update(), event.entity);
      break;
    case kEntityLeave:
      out.mutable_entity_leave()->set_id(to_hex(event.entity.id));
      break;
    case kEntityOwned:
      fill_entity(*out.mutable_entity_owned(), event.entity);
      break;
    case kShared:
      fill_shared(*out.mutable_shared(), event.shared);
      break;
    case kGroup:
      fill_group(*out.mutable_group(), event.group);
      break;
    case kMissed:
      out.mutable_missed()->set_from(to_hex(event.message.peer));
      break;
    case kUndelivered:
      out.mutable_undelivered()->set_to(to_hex(event.message.peer));
      out.mutable_undelivered()->set_data(event.message.data);
      break;
  }
  return print(out) + '\n';
}

}  // namespace earshot::control
