#include "common/settings/world_settings.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/settings/setting_table.h"

namespace earshot {
namespace {

constexpr std::string_view kUsualAoi = "usual-aoi";
// Peers compare maps by these, since their files may have any names.
constexpr std::string_view kMapIdentity = "map-identity";
constexpr std::string_view kTilesIdentity = "tiles-identity";

void check_map(const Settings& joiner, const SettingTexts& world) {
  const auto theirs = [&](std::string_view name) {
    const auto found = std::ranges::find(world, name, &SettingTexts::value_type::first);
    return found == world.end() ? std::string() : found->second;
  };
  const std::string map = theirs(kMapIdentity);
  if (map != joiner.map_identity) {
    if (map.empty()) throw InputError("the world has no map, so leave out --map");
    if (!joiner.map)
      throw InputError(
          "the world has a map, and this peer has none; give it the same one with --map");
    throw InputError(fmt::format(
        "the world has another map: the obstacles or doors of --map {} differ from its own; "
        "use the same file, with the same --map-layers",
        joiner.map_file));
  }
  if (const std::string tiles = theirs(kTilesIdentity);
      !tiles.empty() && tiles != joiner.tiles_identity) {
    throw InputError(
        fmt::format("the world's map has the same obstacles as --map {}, but other tiles, which "
                    "its --visibility "
                    "uses; share one baked file, or bake with --tile-area {}",
                    joiner.map_file, theirs("tile-area")));
  }
}

}  // namespace

SettingTexts world_settings(const Settings& settings) {
  SettingTexts texts;
  for (const SettingSpec& spec : setting_table()) {
    if (spec.scope == SettingSpec::Scope::kWorld)
      texts.emplace_back(spec.name, spec.format(settings));
  }
  if (settings.map) texts.emplace_back(kMapIdentity, settings.map_identity);
  if (settings.map && settings.uses_tiles())
    texts.emplace_back(kTilesIdentity, settings.tiles_identity);
  return texts;
}

SettingTexts settings_for_joiners(const Settings& settings) {
  SettingTexts texts = world_settings(settings);
  texts.emplace_back(kUsualAoi, fmt::to_string(settings.usual_aoi));
  return texts;
}

Settings adopt_world(Settings joiner, const SettingTexts& world) {
  check_map(joiner, world);
  for (const auto& [name, text] : world) {
    if (name == kUsualAoi)
      joiner.usual_aoi =
          parse_number_flag("the world's --aoi", text, kShortestLength, kLongestLength);
    const SettingSpec* spec = find_setting(name);
    if (spec == nullptr || spec->scope != SettingSpec::Scope::kWorld) continue;
    const std::string own = spec->format(joiner);
    spec->parse(joiner, fmt::format("the world's --{}", name), text);
    if (joiner.given.contains(name) && spec->format(joiner) != own) {
      throw InputError(fmt::format(
          "this peer was given --{0} {1}, but the world has --{0} {2}; leave the flag out to take "
          "the world's",
          name, own, spec->format(joiner)));
    }
  }
  return complete(std::move(joiner));
}

}  // namespace earshot
