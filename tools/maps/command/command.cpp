#include "tools/maps/command/command.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/flags/values.h"
#include "common/settings/setting_table.h"
#include "common/text/output_file.h"
#include "tools/lab/scenario/command_flags.h"
#include "tools/maps/bake/bake.h"
#include "tools/maps/command/compare.h"
#include "tools/maps/command/drawing.h"
#include "tools/maps/command/town.h"

namespace earshot::map_command {
namespace {

namespace fs = std::filesystem;
using Text = std::string_view;

map_source::Door parse_door(Text text) {
  const std::size_t equals = text.rfind('=');
  const auto parts = split(text.substr(equals + 1), ",");
  if (equals == Text::npos || equals == 0 || parts.size() != 4) {
    throw InputError(fmt::format("--door: expected NAME=X1,Y1,X2,Y2, got \"{}\"", text));
  }
  const auto number = [&](std::size_t at) {
    return parse_number_flag("--door", parts[at], 0, 1e9);
  };
  const std::vector<Vec2> ends{{number(0), number(1)}, {number(2), number(3)}};
  if (ends[0] == ends[1]) throw InputError(fmt::format("--door {}: its ends are one point", text));
  return {std::string(text.substr(0, equals)), false, {ends, false}};
}

void declare_source(flags::Command& command, Settings& settings, std::string& encoding) {
  command.settings(settings, {"map-layers", "map-objects", "map-skip"});
  scenario::declare_encoding(command, encoding);
}

/// A file, or without a name, stdout.
struct Output {
  std::string path;
  bool force = false;

  void declare(flags::Command& command, Text default_text) {
    command.flag("out", "FILE", "Where to write", default_text, flags::store(path));
    command.toggle("force", "Replace that file if it exists", force);
  }

  void check(const fs::path& source = {}) const {
    std::error_code ignored;
    if (fs::equivalent(path, source, ignored)) {
      throw InputError(fmt::format("--out {} is the map itself", path));
    }
    if (!path.empty()) text::refuse_to_replace("--out", path, force);
  }

  void write(Text bytes) const {
    path.empty() ? fmt::print("{}", bytes) : text::save_file(path, bytes);
  }
};

int run_bake(const flags::Args& args) {
  Settings settings;
  std::string encoding;
  Output out;
  std::vector<map_source::Door> doors;
  std::optional<double> small_area;
  std::optional<double> thin_width;
  bool quiet = false;
  flags::Command command(
      "earshot map bake",
      "Triangulates a map, and works out its tables, into one file for --map. Prints its path.");
  command.positional("MAP", "A Tiled map or a Moving AI grid", flags::store(settings.map_file));
  out.declare(command, "the map's name with .emap, in this folder");
  declare_source(command, settings, encoding);
  command.settings(settings, {"tile-area", "aoi", "max-aoi", "aoi-shape"});
  command.flag("small-area", "AREA", "Tiles ignore obstacles smaller than this",
               "a sixteenth of a tile",
               [&](Text text) { small_area = parse_number_flag("--small-area", text, 0, 1e18); });
  command.flag("thin-width", "WIDTH", "Tiles take thinner rectangles for lines",
               "a quarter of the root of a tile's area",
               [&](Text text) { thin_width = parse_number_flag("--thin-width", text, 0, 1e9); });
  command.repeatable("door", "NAME=X1,Y1,X2,Y2", "Adds a closed door. Repeatable",
                     [&](Text text) { doors.push_back(parse_door(text)); });
  command.toggle("quiet", "Print nothing but errors", quiet);
  command.example("earshot map bake town.tmx --aoi 320 --map-layers Walls,Rocks",
                  "Writes town.emap");
  if (!command.parse(args)) return 0;
  if (map::Map::is_baked(settings.map_file))
    throw InputError(fmt::format("{} is baked already; give its source", settings.map_file));
  if (out.path.empty())
    out.path = fs::path(settings.map_file).filename().replace_extension(".emap");
  out.check(settings.map_file);

  const auto started = std::chrono::steady_clock::now();
  const auto tell = [&](const std::string& line) {
    if (!quiet) fmt::print(stderr, "{}\n", line);
  };
  map_source::Source source = bake::read_source(settings, encoding);
  for (const std::string& note : source.notes) tell(note);
  source.doors.insert(source.doors.end(), doors.begin(), doors.end());
  bake::BakeOptions options = bake::options_for(settings);
  options.small_area = small_area;
  options.thin_width = thin_width;
  const auto map = bake::bake(source, options, tell);
  out.write(map->bytes());
  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - started;
  tell(fmt::format("{}: {:.1f} MB in {:.1f} s", bake::describe(*map),
                   static_cast<double>(map->bytes().size()) / 1e6, spent.count()));
  if (!quiet) fmt::print("{}\n", out.path);
  return 0;
}

int run_draw(const flags::Args& args) {
  Settings settings{.visibility = Visibility::kRay};
  std::string encoding;
  Output out;
  std::optional<Vec2> eye;
  flags::Command command(
      "earshot map draw",
      "Draws a map's obstacles, doors and tiles as SVG, and what is of interest from a point.");
  command.positional("MAP", "A baked map or a source", flags::store(settings.map_file));
  out.declare(command, "stdout");
  command.flag("position", "X,Y", "Shows what is of interest to an avatar there", "",
               [&](Text text) { eye = flags::parse_position("--position", text); });
  command.settings(settings, {"visibility", "aoi", "aoi-shape", "tile-area"});
  declare_source(command, settings, encoding);
  command.example(
      "earshot map draw town.tmx --position 400,300 --visibility tile-path --out town.svg");
  if (!command.parse(args)) return 0;
  out.check(settings.map_file);
  for (const std::string& note : bake::load_map(settings, encoding))
    fmt::print(stderr, "{}\n", note);
  if (eye &&
      (std::min(eye->x, eye->y) < 0 || eye->x > settings.world.x || eye->y > settings.world.y)) {
    throw InputError(fmt::format("--position {},{} is outside the map, which is {}x{}", eye->x,
                                 eye->y, settings.world.x, settings.world.y));
  }
  out.write(draw_svg(complete(settings), eye));
  return 0;
}

int run_town(const flags::Args& args) {
  Output out;
  std::uint64_t seed = 1;
  int blocks = kPaperBlocks;
  flags::Command command(
      "earshot map town",
      "Generates a town like that of the obstacle paper, as a Tiled map in JSON.");
  out.declare(command, "stdout");
  command.flag("seed", "N", "Picks the houses", "1",
               [&](Text text) { seed = parse_integer_flag("--seed", text, 0, INT64_MAX); });
  command.flag(
      "blocks", "N", "Along each side, 6 units each (1 to 200)", std::to_string(blocks),
      [&](Text text) { blocks = static_cast<int>(parse_integer_flag("--blocks", text, 1, 200)); });
  command.example("earshot map town --out town.tmj");
  if (!command.parse(args)) return 0;
  out.check();
  out.write(tiled_json(make_town(blocks, seed)));
  return 0;
}

}  // namespace

int run_map(const flags::Args& args) {
  flags::Command command("earshot map",
                         "Bakes and draws maps, and compares the visibility filters on them.");
  command.subcommand("bake", "Makes the file that daemons share", run_bake);
  command.subcommand("draw", "Writes an SVG of a map, and of what is of interest from a point",
                     run_draw);
  command.subcommand("compare", "Runs all eight filters on a map, beside the paper's findings",
                     run_compare);
  command.subcommand("town", "Generates a town like the paper's", run_town);
  command.example("earshot map bake town.tmx && earshotd --map town.emap --visibility ray");
  return command.dispatch(args);
}

}  // namespace earshot::map_command
