#include "tools/clients/web/core/options.h"

#include "common/base/clock.h"
#include "common/base/errors.h"
#include "common/identity/bytes.h"
#include "common/identity/files.h"
#include "common/map/map.h"
#include "common/settings/setting_table.h"
#include "common/text/text_file.h"

namespace earshot::web {
namespace {

constexpr std::size_t kMaxEntryPoints = 32;

std::chrono::milliseconds since_1970() {
  return std::chrono::floor<std::chrono::milliseconds>(wall_now());
}

}  // namespace

identity::WallTime wall_time() { return std::chrono::floor<identity::WallTime>(since_1970()); }

identity::Player player_of(const std::string& identity) {
  keys::start_sodium();
  // A page cannot write its life back, so the clock makes it rise.
  identity::Player player{.life = static_cast<std::uint64_t>(since_1970().count())};
  if (!identity::parse_player("identity", text::decode_text(identity, "identity"), player))
    throw InputError("identity is of format 1, which has no key; run earshot identity on its file");
  return player;
}

Options::Options()
    : node{.player = keys::fresh_key(),
           .entropy = identity::FieldReader(identity::view_of(keys::fresh_key())).number(8),
           .secret = keys::fresh_key(),
           .wall_time = wall_time(),
           .ways = {.has_udp = false, .has_streams = true, .relay_budget = 0}} {}

void Options::set(std::string_view name, const std::string& value) {
  if (name == "join") {
    if (join.size() == kMaxEntryPoints) throw InputError("join: at most 32 URLs");
    join.push_back(net::StreamUrl::parse(name, value));
  } else if (name == "world-server") {
    world_server = net::StreamUrl::parse("worldServer", value);
  } else if (name == "key") {
    node.keys = keys::parse(text::decode_text(value, name), name);
  } else if (name == "identity") {
    const identity::Player player = player_of(value);
    node.player = player.seed;
    node.life = player.life;
  } else if (name == "ticket") {
    node.ticket = identity::parse_ticket(text::decode_text(value, name), name);
  } else if (name == "map") {
    map::use_map(node.settings, map::Map::from_bytes(value));
  } else if (name == "observer") {
    node.is_observer = true;
  } else if (name == "relay-only") {
    node.ways.is_relay_only = true;
  } else {
    set_setting(node.settings, name, value);
  }
}

}  // namespace earshot::web
