#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/map/map.h"
#include "tools/maps/source/source.h"

namespace earshot::bake {

/// In units.
struct BakeOptions {
  double reach = 200;                // Of the table of visible tiles: the largest AOI.
  double tile_area = 0;              // By default from the reach.
  std::optional<double> small_area;  // By default a sixteenth of a tile.
  std::optional<double> thin_width;  // By default a quarter of the root of a tile's area.
};

/// For the largest AOI of these settings, which need not be complete.
[[nodiscard]] BakeOptions options_for(const Settings& settings);

/// Reads the settings' --map, which is not baked. Throws InputError.
[[nodiscard]] map_source::Source read_source(const Settings& settings, const std::string& encoding);

using Progress = std::function<void(const std::string&)>;

/// The same source and options give the same bytes. Throws InputError if a limit is passed or
/// nothing is free.
[[nodiscard]] std::shared_ptr<const map::Map> bake(const map_source::Source& source,
                                                   const BakeOptions& options,
                                                   const Progress& tell = {});

/// One line on what a map holds.
[[nodiscard]] std::string describe(const map::Map& map);

/// Gives the settings the map that their --map names, if any, and bakes it if it is a source. The
/// latest bakes are remembered, for sweeps. Returns notes for the user. Throws InputError.
std::vector<std::string> load_map(Settings& settings, const std::string& encoding = "");

}  // namespace earshot::bake
