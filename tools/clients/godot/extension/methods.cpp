#include "tools/clients/godot/extension/methods.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace earshot::godot {
namespace {

Variant of(earshot_result result) { return static_cast<int>(result); }

std::uint64_t id_of(const Variant& id) { return static_cast<std::uint64_t>(id.integer()); }
std::uint32_t number_of(const Variant& number) {
  return static_cast<std::uint32_t>(number.integer());
}

// What an avatar and an entity have in common.
Variant body_of(const auto* body) {
  return Variant::dictionary({{"id", body->id},
                              {"x", body->x},
                              {"y", body->y},
                              {"velocity_x", body->velocity_x},
                              {"velocity_y", body->velocity_y},
                              {"height", body->height},
                              {"heading", body->heading},
                              {"state", Bytes(body->state, body->state_size)}});
}

Variant of(const earshot_avatar* avatar) {
  Variant seen = body_of(avatar);
  seen.set("name", avatar->name);
  seen.set("role", static_cast<int>(avatar->role));
  return seen;
}

Variant of(const earshot_entity* entity) {
  Variant seen = body_of(entity);
  seen.set("owner", entity->owner);
  return seen;
}

Variant of(const earshot_object* object) {
  if (object == nullptr) return Variant::dictionary({});
  return Variant::dictionary({{"id", object->id},
                              {"version", object->version},
                              {"x", object->x},
                              {"y", object->y},
                              {"data", Bytes(object->data, object->size)},
                              {"locked", object->locked != 0},
                              {"owner", object->owner}});
}

Variant of(const earshot_value* value) {
  if (value == nullptr) return {};
  return Variant::dictionary(
      {{"key", value->key}, {"data", Bytes(value->data, value->size)}, {"setter", value->setter}});
}

Variant of(const earshot_group* group) {
  Variant members = Variant::array();
  for (const std::uint64_t member : std::span(group->members, group->member_count))
    members.append(member);
  return Variant::dictionary({{"name", group->name}, {"members", members}});
}

Variant of(const earshot_event* event) {
  return Variant::dictionary({{"kind", static_cast<int>(event->kind)},
                              {"peer", event->peer},
                              {"data", Bytes(event->data, event->size)},
                              {"flags", event->flags},
                              {"object", of(event->object)},
                              {"ticket", event->ticket},
                              {"entity", event->entity != nullptr ? event->entity->id : 0},
                              {"value", of(event->value)},
                              {"group", event->group},
                              {"door", event->door}});
}

Variant of(std::uint64_t id) { return id; }

Variant list(const auto* items) {
  Variant all = Variant::array();
  for (; *items; ++items) all.append(of(*items));
  return all;
}

Variant open(const Call& call) {
  std::vector<std::string> texts;
  texts.reserve(call[0].size());
  for (std::int64_t index = 0; index < call[0].size(); ++index)
    texts.push_back(call[0].at(index).text());
  std::vector<const char*> options(texts.size() + 1);
  std::ranges::transform(texts, options.begin(), &std::string::c_str);
  call.instance.peer.reset();
  earshot_peer* peer = nullptr;
  const earshot_result result = earshot_create(options.data(), &peer);
  call.instance.peer.reset(peer);
  return of(result);
}

// The views tell where avatars and entities are, and their many events would cost a dictionary
// each.
Variant take_events(const Call& call) {
  constexpr std::array kInViews{EARSHOT_ENTER,        EARSHOT_UPDATE,        EARSHOT_LEAVE,
                                EARSHOT_ENTITY_ENTER, EARSHOT_ENTITY_UPDATE, EARSHOT_ENTITY_LEAVE};
  Variant all = Variant::array();
  while (const earshot_event* event = earshot_next_event(call.peer())) {
    if (std::ranges::count(kInViews, event->kind) == 0) all.append(of(event));
  }
  return all;
}

Variant mix_voice(const Call& call) {
  Variant frames = Variant::stereo(
      std::clamp<std::int64_t>(call[0].integer(), 0, EARSHOT_VOICE_SAMPLES_PER_SECOND));
  const std::span<float> samples = frames.samples();
  std::ranges::fill(samples, 0.0F);
  earshot_voice_mix(call.peer(), samples.data(), samples.size() / 2);
  return frames;
}

// Gives the id or ticket that a function puts in its last argument, or 0 if it fails.
Variant receipt(auto function, auto... arguments) {
  std::uint64_t number = 0;
  return function(arguments..., &number) == EARSHOT_OK ? number : 0;
}

using C = const Call&;

const Method kMethods[] = {
    {"open", 1, open},
    {"close", 0,
     [](C c) {
       c.instance.peer.reset();
       return Variant();
     }},
    {"error", 0, [](C) { return Variant(earshot_error()); }},
    {"poll", 0, [](C c) { return of(earshot_poll(c.peer())); }},
    {"id", 0, [](C c) { return of(earshot_id(c.peer())); }},
    {"address", 0, [](C c) { return Variant(earshot_address(c.peer())); }},
    {"setting", 1, [](C c) { return Variant(earshot_setting(c.peer(), c[0].text().c_str())); }},
    {"clock", 0,
     [](C c) {
       double time = NAN;
       earshot_clock(c.peer(), &time, nullptr);
       return Variant(time);
     }},
    {"take_events", 0, take_events},
    {"avatars", 0, [](C c) { return list(earshot_view(c.peer())); }},
    {"entities", 0, [](C c) { return list(earshot_entities(c.peer())); }},
    {"objects", 0, [](C c) { return list(earshot_objects(c.peer())); }},
    {"groups", 0, [](C c) { return list(earshot_groups(c.peer())); }},
    {"shared", 0, [](C c) { return list(earshot_shared(c.peer())); }},
    {"move", 3,
     [](C c) { return of(earshot_move(c.peer(), c[0].real(), c[1].real(), c[2].truth())); }},
    {"set_pose", 2, [](C c) { return of(earshot_set_pose(c.peer(), c[0].real(), c[1].real())); }},
    {"set_aoi", 1, [](C c) { return of(earshot_set_aoi(c.peer(), c[0].real())); }},
    {"set_state", 1,
     [](C c) { return of(earshot_set_state(c.peer(), c[0].bytes().data(), c[0].size())); }},
    {"set_door", 2,
     [](C c) { return of(earshot_set_door(c.peer(), c[0].text().c_str(), c[1].truth())); }},
    {"block", 1, [](C c) { return of(earshot_block(c.peer(), id_of(c[0]))); }},
    {"unblock", 1, [](C c) { return of(earshot_unblock(c.peer(), id_of(c[0]))); }},
    {"say", 3,
     [](C c) {
       return of(
           earshot_say(c.peer(), id_of(c[0]), c[1].bytes().data(), c[1].size(), number_of(c[2])));
     }},
    {"join_group", 2,
     [](C c) {
       return of(earshot_join_group(c.peer(), c[0].text().c_str(), c[1].text().c_str()));
     }},
    {"leave_group", 1, [](C c) { return of(earshot_leave_group(c.peer(), c[0].text().c_str())); }},
    {"say_to_group", 3,
     [](C c) {
       return of(earshot_say_to_group(c.peer(), c[0].text().c_str(), c[1].bytes().data(),
                                      c[1].size(), number_of(c[2])));
     }},
    {"set_shared", 2,
     [](C c) {
       return of(
           earshot_set_shared(c.peer(), c[0].text().c_str(), c[1].bytes().data(), c[1].size()));
     }},
    {"spawn", 6,
     [](C c) {
       return receipt(earshot_spawn, c.peer(), c[0].real(), c[1].real(), c[2].real(), c[3].real(),
                      c[4].bytes().data(), c[4].size(), number_of(c[5]));
     }},
    {"move_entity", 4,
     [](C c) {
       return of(earshot_move_entity(c.peer(), id_of(c[0]), c[1].real(), c[2].real(), NAN, NAN,
                                     c[3].truth()));
     }},
    {"set_entity_pose", 3,
     [](C c) {
       return of(earshot_set_entity_pose(c.peer(), id_of(c[0]), c[1].real(), c[2].real()));
     }},
    {"set_entity_state", 2,
     [](C c) {
       return of(earshot_set_entity_state(c.peer(), id_of(c[0]), c[1].bytes().data(), c[1].size()));
     }},
    {"despawn", 1, [](C c) { return of(earshot_despawn(c.peer(), id_of(c[0]))); }},
    {"give", 2, [](C c) { return of(earshot_give(c.peer(), id_of(c[0]), id_of(c[1]))); }},
    {"create_object", 4,
     [](C c) {
       return receipt(c[3].truth() ? earshot_create_locked_object : earshot_create_object, c.peer(),
                      c[0].real(), c[1].real(), c[2].bytes().data(), c[2].size());
     }},
    {"change_object", 5,
     [](C c) {
       return receipt(earshot_change_object, c.peer(), number_of(c[0]), number_of(c[1]),
                      c[2].real(), c[3].real(), c[4].bytes().data(), c[4].size());
     }},
    {"delete_object", 2,
     [](C c) {
       return receipt(earshot_delete_object, c.peer(), number_of(c[0]), number_of(c[1]));
     }},
    {"voice_send", 1,
     [](C c) { return of(earshot_voice_send(c.peer(), c[0].samples().data(), c[0].size())); }},
    {"voice_mix", 1, mix_voice},
    {"voice_channel", 1,
     [](C c) { return of(earshot_voice_channel(c.peer(), c[0].text().c_str())); }},
    {"voice_orient", 2,
     [](C c) { return of(earshot_voice_orient(c.peer(), c[0].real(), c[1].real())); }},
    {"voice_talkers", 0, [](C c) { return list(earshot_voice_talkers(c.peer())); }},
};

}  // namespace

std::span<const Method> methods() { return kMethods; }

}  // namespace earshot::godot
