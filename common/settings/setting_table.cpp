#include "common/settings/setting_table.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/base/errors.h"
#include "common/base/numbers.h"

namespace earshot {
namespace {

using Scope = SettingSpec::Scope;
using Text = std::string_view;

constexpr std::size_t kMaxFiboTerms = 32;
constexpr int kMaxFiboTerm = 60;
constexpr int kMaxStateBytes = 1024;
constexpr int kLeastChatBytes = 4;  // For its number.
constexpr int kMostChatBytes = 65536;
constexpr double kMostChatRate = 1000;
constexpr double kLeastUplink = 1000;  // What it takes to stay linked.
constexpr std::size_t kMaxUplinkShares = 100;
constexpr const char* kUnlimited = "unlimited";

SettingSpec number(Text name, Text value_name, Scope scope, double Settings::*field, double low,
                   double high, Text help) {
  return {name,
          value_name,
          scope,
          fmt::format("{} ({} to {})", help, low, high),
          [=](Settings& settings, Text flag, Text text) {
            settings.*field = parse_number_flag(flag, text, low, high);
          },
          [=](const Settings& settings) {
            return settings.*field < low ? std::string() : fmt::to_string(settings.*field);
          }};
}

SettingSpec whole(Text name, Scope scope, int Settings::*field, int low, int high, Text help) {
  return {name,
          "N",
          scope,
          fmt::format("{} ({} to {})", help, low, high),
          [=](Settings& settings, Text flag, Text text) {
            settings.*field = static_cast<int>(parse_integer_flag(flag, text, low, high));
          },
          [=](const Settings& settings) { return fmt::to_string(settings.*field); }};
}

// The names stand in the order of the enumeration.
template <typename Enum>
SettingSpec choice(Text name, Scope scope, Enum Settings::*field, const std::vector<Text>& names,
                   Text help) {
  const std::string listed = fmt::to_string(fmt::join(names, ", "));
  return {
      name,
      "NAME",
      scope,
      fmt::format("{}: {}", help, listed),
      [=](Settings& settings, Text flag, Text text) {
        const auto found = std::ranges::find(names, trim(text));
        if (found == names.end()) {
          throw InputError(fmt::format("{}: expected one of {}, got \"{}\"", flag, listed, text));
        }
        settings.*field = static_cast<Enum>(found - names.begin());
      },
      [=](const Settings& settings) {
        return std::string(names.at(static_cast<std::size_t>(settings.*field)));
      }};
}

SettingSpec world_size() {
  return {"world",
          "WxH",
          Scope::kWorld,
          fmt::format("Size of the world (each side {} to {})", kShortestLength, kLongestLength),
          [](Settings& settings, Text flag, Text text) {
            const auto sides = split(text, text.find('X') == Text::npos ? "x" : "X");
            if (sides.size() != 2) {
              throw InputError(fmt::format("{}: expected WIDTHxHEIGHT, as in 1000x1000, got \"{}\"",
                                           flag, text));
            }
            settings.world = {parse_number_flag(flag, sides[0], kShortestLength, kLongestLength),
                              parse_number_flag(flag, sides[1], kShortestLength, kLongestLength)};
          },
          [](const Settings& settings) {
            return fmt::format("{}x{}", settings.world.x, settings.world.y);
          }};
}

SettingSpec world_origin() {
  return {"origin",
          "X,Y",
          Scope::kWorld,
          fmt::format("The world's lowest corner (each -{0} to {0})", kLongestLength),
          [](Settings& settings, Text flag, Text text) {
            const auto parts = split(text, ",");
            if (parts.size() != 2) {
              throw InputError(
                  fmt::format("{}: expected X,Y, as in -500,-500, got \"{}\"", flag, text));
            }
            // Adding zero drops the sign of a negative zero, which would make it another world.
            const auto part = [&](Text one) {
              return parse_number_flag(flag, one, -kLongestLength, kLongestLength) + 0.0;
            };
            settings.origin = {part(parts[0]), part(parts[1])};
          },
          [](const Settings& settings) {
            return fmt::format("{},{}", settings.origin.x, settings.origin.y);
          }};
}

SettingSpec aoi_radius() {
  return {"aoi",
          "R",
          Scope::kPeer,
          fmt::format("AOI radius, or half the side of a square ({} to {}). A joiner's default is "
                      "the first peer's. In swarm and sim, A..B "
                      "draws one per peer",
                      kShortestLength, kLongestLength),
          [](Settings& settings, Text flag, Text text) {
            const auto dots = text.find("..");
            settings.aoi =
                parse_number_flag(flag, text.substr(0, dots), kShortestLength, kLongestLength);
            settings.aoi_upper =
                dots == Text::npos
                    ? 0
                    : parse_number_flag(flag, text.substr(dots + 2), settings.aoi, kLongestLength);
          },
          [](const Settings& settings) {
            return settings.aoi_upper == 0
                       ? fmt::to_string(settings.aoi)
                       : fmt::format("{}..{}", settings.aoi, settings.aoi_upper);
          }};
}

// Also takes several values between spaces, as format_uplink() writes them.
void parse_uplink(Settings& settings, Text flag, Text text) {
  const auto budget = [&](Text bytes) {
    return bytes == kUnlimited ? 0 : parse_number_flag(flag, bytes, kLeastUplink, kLongestLength);
  };
  std::vector<UplinkShare>& shares = settings.uplink_shares;
  text = trim(text);
  for (std::size_t at = text.find('@'); at != Text::npos; at = text.find('@')) {
    const Text rest = trim(text.substr(at + 1));
    const Text fraction = rest.substr(0, rest.find(' '));
    shares.push_back(
        {budget(trim(text.substr(0, at))), parse_number_flag(flag, fraction, 1e-6, 1)});
    text = trim(rest.substr(fraction.size()));
  }
  if (!text.empty() || shares.empty()) settings.uplink = text.empty() ? 0 : budget(text);

  double sum = 0;
  for (const UplinkShare& share : shares) sum += share.fraction;
  if (sum > 1 + 1e-9) {
    throw InputError(fmt::format("{}: the shares add up to {:g}, and may be 1 at most", flag, sum));
  }
  if (shares.size() > kMaxUplinkShares) {
    throw InputError(fmt::format("{}: at most {} shares", flag, kMaxUplinkShares));
  }
}

std::string format_uplink(const Settings& settings) {
  std::vector<std::string> values;
  values.reserve(settings.uplink_shares.size() + 1);
  for (const auto& [uplink, fraction] : settings.uplink_shares) {
    values.push_back(
        fmt::format("{}@{}", uplink > 0 ? fmt::to_string(uplink) : kUnlimited, fraction));
  }
  if (settings.uplink > 0) values.push_back(fmt::to_string(settings.uplink));
  return fmt::to_string(fmt::join(values, " "));
}

SettingSpec uplink_budget() {
  return {
      "uplink",
      "BYTES",
      Scope::kPeer,
      fmt::format("Upload budget per second, headers included ({} to {}); by default unlimited. In "
                  "swarm and sim, each BYTES@FRACTION gives one to a further share of the peers, "
                  "and BYTES alone to the rest",
                  kLeastUplink, kLongestLength),
      parse_uplink,
      format_uplink,
      Repeats::kSharesAdd};
}

SettingSpec fibo_sequence() {
  return {"fibo-sequence",
          "A,B,...",
          Scope::kWorld,
          fmt::format("FiboCast's hop limits are 2 more than these terms, in turn, and then "
                      "unlimited (up to {} terms, each 0 to {})",
                      kMaxFiboTerms, kMaxFiboTerm),
          [](Settings& settings, Text flag, Text text) {
            const auto terms = split(text, ",");
            if (terms.size() > kMaxFiboTerms) {
              throw InputError(fmt::format("{}: at most {} terms", flag, kMaxFiboTerms));
            }
            settings.fibo_sequence.clear();
            for (const Text term : terms) {
              settings.fibo_sequence.push_back(
                  static_cast<int>(parse_integer_flag(flag, term, 0, kMaxFiboTerm)));
            }
          },
          [](const Settings& settings) {
            return fmt::to_string(fmt::join(settings.fibo_sequence, ","));
          }};
}

SettingSpec chat(Text name, Chat Settings::*field, Text kind) {
  return {name,
          "BYTES@PER_SECOND",
          Scope::kPeer,
          fmt::format("Emulated chat: {}, of {} to {} bytes and up to {} a second", kind,
                      kLeastChatBytes, kMostChatBytes, kMostChatRate),
          [=](Settings& settings, Text flag, Text text) {
            const auto halves = split(text, "@");
            if (halves.size() != 2) {
              throw InputError(
                  fmt::format("{}: expected BYTES@PER_SECOND, as in 20@1, got \"{}\"", flag, text));
            }
            settings.*field = {static_cast<int>(parse_integer_flag(flag, halves[0], kLeastChatBytes,
                                                                   kMostChatBytes)),
                               parse_number_flag(flag, halves[1], 0, kMostChatRate)};
          },
          [=](const Settings& settings) {
            const auto [bytes, per_second] = settings.*field;
            return per_second > 0 ? fmt::format("{}@{}", bytes, per_second) : std::string();
          }};
}

SettingSpec map_file() {
  return {"map",
          "FILE",
          Scope::kPeer,
          "A map with obstacles: baked, from Tiled, or a Moving AI grid. It sets the world's size",
          [](Settings& settings, Text, Text text) { settings.map_file = text; },
          [](const Settings& settings) { return settings.map_file; }};
}

SettingSpec name_list(Text name, std::vector<std::string> Settings::*field, Text help) {
  return {name,
          "A,B,...",
          Scope::kPeer,
          std::string(help),
          [=](Settings& settings, Text, Text text) {
            (settings.*field).clear();
            for (const Text one : split(text, ",")) (settings.*field).emplace_back(trim(one));
          },
          [=](const Settings& settings) { return fmt::to_string(fmt::join(settings.*field, ",")); },
          Repeats::kListsJoin};
}

std::vector<SettingSpec> world_specs() {
  using enum Scope;
  return {
      world_size(),
      world_origin(),
      aoi_radius(),
      choice("aoi-shape", kWorld, &Settings::aoi_shape, {"circle", "square"}, "Shape of every AOI"),
      number("max-aoi", "R", kWorld, &Settings::max_aoi, kShortestLength, kLongestLength,
             "The largest AOI any peer may set; by default the largest --aoi at the world's start"),
      number("max-speed", "V", kWorld, &Settings::max_speed, 1e-6, kLongestLength,
             "The speed that margins allow for. A sudden move that is faster is a teleport; by "
             "default a walker's --speed (twice that for players), or a quarter of --max-aoi"),
      number("precision", "STEP", kWorld, &Settings::precision, 1e-7, kLongestLength,
             "Positions travel as multiples of this; by default a power of two near AOI / 1500"),
      number("margin", "FRACTION", kWorld, &Settings::margin, 0, 1,
             "How far past the AOI a cast goes; 0 is the paper"),
      number("rate", "HZ", kWorld, &Settings::rate, 1, 120, "Ticks per second"),
      choice("cast", kWorld, &Settings::cast,
             {"direct", "flood", "vorocast", "fibocast", "predictive"},
             "The route that updates take"),
      fibo_sequence(),
      choice("aoi-updates", kWorld, &Settings::aoi_updates, {"periodic", "space", "cell", "hybrid"},
             "How a peer tells those who might not reach it where its AOI is"),
      choice("aoi-trigger", kWorld, &Settings::aoi_trigger, {"distance", "period"},
             "What makes the hybrid scheme send an AOI update"),
      number("cell", "SIZE", kWorld, &Settings::cell, kShortestLength, kLongestLength,
             "Side of an interest cell; by default from the AOI and the speed"),
      number("aoi-threshold", "DISTANCE", kWorld, &Settings::aoi_threshold, kShortestLength,
             kLongestLength,
             "The move that triggers an AOI update; by default from the AOI and the speed"),
      number("aoi-period", "SECONDS", kWorld, &Settings::aoi_period, 0.001, 3600,
             "Time between periodic AOI updates; by default the time to walk the threshold"),
      choice("visibility", kWorld, &Settings::visibility,
             {"euclidean", "square", "hex", "ray", "tile-distance", "tile-visibility",
              "tile-neighbour", "tile-path"},
             "Which avatars are of interest; from ray on, obstacles hide them"),
      number("tile-area", "AREA", kWorld, &Settings::tile_area, 1e-8, 1e18,
             "The area of a hexagon, and the largest of a map's triangles; by default (AOI / 5) "
             "squared"),
      choice(
          "heading-unit", kWorld, &Settings::heading_unit, {"raw", "radians", "degrees"},
          "With a unit, a heading is an angle: it turns smoothly, and costs far less. A raw one is "
          "passed on as it is"),
      choice("doors-by", kWorld, &Settings::doors_by, {"anyone", "admins"},
             "Who may open and close doors. Admins need a world with an --authority"),
      choice("shared-by", kWorld, &Settings::shared_by, {"anyone", "admins"},
             "Who may set shared values. Admins need a world with an --authority"),
      map_file(),
      name_list(
          "map-layers", &Settings::map_layers,
          "A Tiled map's layers or groups that are obstacles; by default those that evidently are"),
      name_list("map-objects", &Settings::map_objects,
                "Of a Tiled map's objects, only those of these names or classes are obstacles"),
      name_list("map-skip", &Settings::map_skip,
                "Leaves out a Tiled map's objects of these names or classes"),
  };
}

std::vector<SettingSpec> peer_specs() {
  using enum Scope;
  return {
      choice("shortcuts", kPeer, &Settings::shortcuts, {"on", "off"},
             "Whether VoroCast skips hops in a dense crowd, which the paper's does not"),
      uplink_budget(),
      choice("compress", kPeer, &Settings::compress, {"zlib", "none"}, "Compression of datagrams"),
      choice("wake", kPeer, &Settings::wake, {"arrival", "tick"},
             "Whether a peer works as soon as a datagram, a command or a deadline comes, or only "
             "once a tick, which takes less CPU time"),
      choice("walk", kPeer, &Settings::walk,
             {"still", "waypoint", "direction", "hotspots", "players"},
             "How the avatar moves by itself"),
      number("speed", "V", kPeer, &Settings::speed, 0, kLongestLength,
             "Walking speed, units per second"),
      number("turn", "SECONDS", kPeer, &Settings::turn, 0.01, 1e6,
             "The direction walk keeps a heading for a random time up to this"),
      number("move-rate", "HZ", kPeer, &Settings::move_rate, 1, 240,
             "How often a bot moves, as a game's frames would; by default 30 for --walk players "
             "and for a trace with headings, and else once a tick"),
      chat("say", &Settings::say, "unreliable messages to the AOI"),
      chat("say-reliable", &Settings::say_reliable, "reliable messages to the AOI"),
      chat("whisper", &Settings::whisper, "reliable messages to one peer, two to each"),
      chat("say-team", &Settings::say_team, "reliable messages to the bot's team"),
      whole("teams", kPeer, &Settings::teams, 1, 100000,
            "With --say-team, the bots of a run take turns to join so many groups"),
      number("shoot", "PER_SECOND", kPeer, &Settings::shoot, 0, 100,
             "Emulated projectiles: entities that fly for a second, at twice --max-speed"),
      number("share", "PER_SECOND", kPeer, &Settings::share, 0, 4,
             "Emulated score: how often the first bot of a run changes a shared value"),
      whole("state-bytes", kPeer, &Settings::state_bytes, 0, kMaxStateBytes,
            "Emulated game state: N random bytes, changed every tick"),
      choice("object-gossip", kPeer, &Settings::object_gossip, {"voronoi", "coverage", "off"},
             "Where a peer finds those it asks for objects; coverage is the paper's gossip"),
      choice("object-ranking", kPeer, &Settings::object_ranking, {"greedy", "score"},
             "How it chooses among them"),
      whole("object-tiles", kPeer, &Settings::object_tiles, 2, 64,
            "The ranking divides the AOI into N by N tiles"),
      whole("object-helpers", kPeer, &Settings::object_helpers, 1, 20, "How many it chooses"),
      number("object-freshness", "SECONDS", kPeer, &Settings::object_freshness, 0, 30,
             "The coverage gossip ignores older news of a peer; 0 takes no notice of age"),
      number("object-memory", "RADII", kPeer, &Settings::object_memory, 1, 100,
             "Objects are kept and fetched up to this many AOI radii away; 1 is the paper"),
  };
}

std::vector<SettingSpec> build_table() {
  std::vector<SettingSpec> table = world_specs();
  for (SettingSpec& spec : peer_specs()) table.push_back(std::move(spec));
  return table;
}

}  // namespace

std::span<const SettingSpec> setting_table() {
  static const std::vector<SettingSpec> table = build_table();
  return table;
}

const SettingSpec* find_setting(Text name) {
  const auto table = setting_table();
  const auto found = std::ranges::find(table, name, &SettingSpec::name);
  return found == table.end() ? nullptr : &*found;
}

void set_setting(Settings& settings, std::string_view name, std::string_view text) {
  const SettingSpec* spec = find_setting(name);
  if (spec == nullptr) throw InputError(fmt::format("--{}: no such setting", name));
  spec->parse(settings, fmt::format("--{}", name), text);
  settings.given.emplace(name);
}

}  // namespace earshot
