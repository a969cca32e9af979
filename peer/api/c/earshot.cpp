#include "earshot.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>

#include "common/base/clock.h"
#include "common/settings/setting_table.h"
#include "peer/api/c/calls.h"
#include "peer/api/c/options.h"

using namespace earshot;
using namespace earshot::c_api;

namespace {

static_assert(EARSHOT_MAX_MESSAGE_BYTES == messages::kMaxMessageBytes);
static_assert(EARSHOT_MAX_OBJECT_BYTES == objects::kMaxDataBytes);

void change_object(earshot_peer* peer, api::ChangeObject change, uint64_t* ticket) {
  const api::Receipt given = peer->live.execute(std::move(change));
  if (ticket != nullptr) *ticket = *given.ticket;
}

const earshot_avatar* const* view_of(earshot_peer* peer, Smoothing smoothing) noexcept {
  return list(peer, &earshot_peer::avatars, &View::peers, c_api::avatar_of, smoothing);
}

earshot_result set_blocked(earshot_peer* peer, uint64_t other, bool is_blocked) noexcept {
  return guarded(peer, [&] {
    if (other == EARSHOT_EVERYONE) throw InputError("a block is for one peer, not for everyone");
    peer->live.execute(api::SetBlocked{PeerId{other}, is_blocked});
  });
}

earshot_result create_object(earshot_peer* peer, Vec2 position, const void* data, size_t size,
                             bool locked, uint64_t* ticket) noexcept {
  return guarded(peer, [&] {
    change_object(peer,
                  {.position = position,
                   .data = copy_of(data, size, EARSHOT_MAX_OBJECT_BYTES),
                   .locked = locked},
                  ticket);
  });
}

}  // namespace

const char* earshot_version() { return EARSHOT_VERSION; }
const char* earshot_error() { return last_error.data(); }

earshot_result earshot_create(const char* const* options, earshot_peer** peer) {
  return caught(peer, [&] {
    *peer = nullptr;
    *peer = new earshot_peer(c_api::parse_options(options));
  });
}

void earshot_destroy(earshot_peer* peer) { delete peer; }

earshot_result earshot_poll(earshot_peer* peer) {
  return guarded(peer, [&] { peer->answer_poll(); });
}

earshot_result earshot_reload_keys(earshot_peer* peer) {
  return guarded(peer, [&] {
    if (peer->live.driver().config().key_file.empty())
      throw InputError("this peer has no key-file");
    peer->live.driver().reload_keys();
  });
}

double earshot_seconds_to_tick(const earshot_peer* peer) {
  Duration wait{};
  guarded(peer, [&] {
    const Time now = monotonic_now();
    wait = std::max(peer->next_turn(), now) - now;
  });
  return to_seconds(wait);
}

earshot_result earshot_move(earshot_peer* peer, double x, double y, int teleport) {
  return execute_at_once(peer, [&] { return api::Move{{x, y}, teleport != 0}; });
}

earshot_result earshot_move_with_velocity(earshot_peer* peer, double x, double y, double velocity_x,
                                          double velocity_y, int teleport) {
  return execute_at_once(peer, [&] {
    return api::Move{{x, y}, teleport != 0, std::nullopt, Vec2{velocity_x, velocity_y}};
  });
}

earshot_result earshot_set_pose(earshot_peer* peer, double height, double heading) {
  return execute_at_once(peer, [&] {
    return api::SetPose{unless_nan(height), unless_nan(heading)};
  });
}

earshot_result earshot_set_aoi(earshot_peer* peer, double radius) {
  return guarded(peer, [&] { peer->live.execute(api::SetAoi{radius}); });
}

earshot_result earshot_set_door(earshot_peer* peer, const char* name, int open) {
  return guarded(peer, [&] { peer->live.execute(api::SetDoor{text_of(name), open != 0}); });
}

earshot_result earshot_door(earshot_peer* peer, const char* name, int* open) {
  return guarded(peer, [&] {
    const bool is_open = peer->live.node().is_door_open(text_of(name));
    if (open != nullptr) *open = is_open ? 1 : 0;
  });
}

earshot_result earshot_set_state(earshot_peer* peer, const void* data, size_t size) {
  return execute_at_once(
      peer, [&] { return api::SetState{copy_of(data, size, EARSHOT_MAX_STATE_BYTES)}; });
}

earshot_result earshot_say(earshot_peer* peer, uint64_t to, const void* data, size_t size,
                           unsigned flags) {
  return earshot_say_within(peer, to, data, size, flags, NAN, NAN);
}

earshot_result earshot_say_within(earshot_peer* peer, uint64_t to, const void* data, size_t size,
                                  unsigned flags, double radius, double ttl) {
  return execute_at_once(peer, [&] {
    return api::Say{copy_of(data, size, EARSHOT_MAX_MESSAGE_BYTES), (flags & EARSHOT_RELIABLE) != 0,
                    to == EARSHOT_EVERYONE ? std::nullopt : std::optional(PeerId{to}),
                    unless_nan(radius), unless_nan(ttl)};
  });
}

earshot_result earshot_join_group(earshot_peer* peer, const char* group, const char* secret) {
  return guarded(peer, [&] {
    peer->live.execute(api::JoinGroup{text_of(group), text_of(secret)});
  });
}

earshot_result earshot_leave_group(earshot_peer* peer, const char* group) {
  return guarded(peer, [&] { peer->live.execute(api::LeaveGroup{text_of(group)}); });
}

earshot_result earshot_say_to_group(earshot_peer* peer, const char* group, const void* data,
                                    size_t size, unsigned flags) {
  return execute_at_once(peer, [&] {
    return api::Say{.data = copy_of(data, size, EARSHOT_MAX_MESSAGE_BYTES),
                    .reliable = (flags & EARSHOT_RELIABLE) != 0,
                    .group = text_of(group)};
  });
}

const earshot_group* const* earshot_groups(earshot_peer* peer) {
  return list(
      peer, &earshot_peer::groups,
      [](const View& view) {
        return std::vector<HeldGroup>(view.groups.begin(), view.groups.end());
      },
      group_of);
}

earshot_result earshot_set_shared(earshot_peer* peer, const char* key, const void* data,
                                  size_t size) {
  return guarded(peer, [&] {
    peer->live.execute(api::SetShared{text_of(key), copy_of(data, size, EARSHOT_MAX_SHARED_BYTES)});
  });
}

const earshot_value* const* earshot_shared(earshot_peer* peer) {
  return list(peer, &earshot_peer::values, &View::shared, value_of);
}

earshot_result earshot_traffic(const earshot_peer* peer, uint64_t* sent, uint64_t* received) {
  return guarded(peer, [&] {
    const net::Counters link = peer->live.totals().node.link;
    if (sent != nullptr) *sent = link.sent_bytes;
    if (received != nullptr) *received = link.received_bytes;
  });
}

earshot_result earshot_block(earshot_peer* peer, uint64_t other) {
  return set_blocked(peer, other, true);
}

earshot_result earshot_unblock(earshot_peer* peer, uint64_t other) {
  return set_blocked(peer, other, false);
}

earshot_result earshot_clock(const earshot_peer* peer, double* world_time, double* error) {
  return guarded(peer, [&] {
    const auto reading = peer->live.clock();
    if (world_time != nullptr) *world_time = to_seconds(reading.time);
    if (error != nullptr) *error = to_seconds(reading.error);
  });
}

earshot_result earshot_create_object(earshot_peer* peer, double x, double y, const void* data,
                                     size_t size, uint64_t* ticket) {
  return create_object(peer, {x, y}, data, size, /*locked=*/false, ticket);
}

earshot_result earshot_create_locked_object(earshot_peer* peer, double x, double y,
                                            const void* data, size_t size, uint64_t* ticket) {
  return create_object(peer, {x, y}, data, size, /*locked=*/true, ticket);
}

earshot_result earshot_change_object(earshot_peer* peer, uint32_t id, uint32_t version, double x,
                                     double y, const void* data, size_t size, uint64_t* ticket) {
  return guarded(peer, [&] {
    change_object(peer,
                  {api::ChangeObject::Kind::kChange, id, version, Vec2{x, y},
                   copy_of(data, size, EARSHOT_MAX_OBJECT_BYTES)},
                  ticket);
  });
}

earshot_result earshot_delete_object(earshot_peer* peer, uint32_t id, uint32_t version,
                                     uint64_t* ticket) {
  return guarded(peer, [&] {
    change_object(peer, {api::ChangeObject::Kind::kDelete, id, version}, ticket);
  });
}

const earshot_object* const* earshot_objects(earshot_peer* peer) {
  return list(peer, &earshot_peer::objects, &View::objects, object_of);
}

const earshot_event* earshot_next_event(earshot_peer* peer) {
  const earshot_event* event = nullptr;
  guarded(peer, [&] { event = peer->events.next(); });
  return event;
}

const earshot_avatar* const* earshot_view(earshot_peer* peer) {
  return view_of(peer, Smoothing::kOn);
}

const earshot_avatar* const* earshot_view_unsmoothed(earshot_peer* peer) {
  return view_of(peer, Smoothing::kOff);
}

uint64_t earshot_id(const earshot_peer* peer) {
  PeerId id{};
  guarded(peer, [&] { id = peer->live.node().id(); });
  return static_cast<std::uint64_t>(id);
}

const char* earshot_address(const earshot_peer* peer) {
  return peer == nullptr ? "" : peer->address.c_str();
}

earshot_result earshot_position(const earshot_peer* peer, double* x, double* y) {
  return guarded(peer, [&] {
    if (x == nullptr || y == nullptr) throw InputError("x or y is NULL");
    *x = peer->live.position().x;
    *y = peer->live.position().y;
  });
}

const char* earshot_setting(earshot_peer* peer, const char* name) {
  const earshot_result result = guarded(peer, [&] {
    const std::string_view wanted = name == nullptr ? "" : name;
    const auto table = setting_table();
    const auto spec = std::ranges::find(table, wanted, &SettingSpec::name);
    if (spec == table.end()) throw InputError(fmt::format("--{}: no such setting", wanted));
    peer->setting = spec->format(peer->live.node().settings());
  });
  return result == EARSHOT_OK ? peer->setting.c_str() : nullptr;
}
