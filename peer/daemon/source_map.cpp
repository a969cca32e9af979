#include "peer/daemon/source_map.h"

#include <fmt/format.h>

#include <filesystem>
#include <memory>
#include <system_error>

#include "common/base/errors.h"
#include "common/map/map.h"
#include "common/platform/files.h"
#include "common/platform/process.h"
#include "common/platform/utf8_path.h"
#include "common/settings/setting_table.h"

namespace earshot::daemon {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> bake_command(const Settings& settings, const std::string& encoding,
                                      const std::string& out) {
  std::error_code ignored;
  const fs::path beside = platform::own_program().parent_path() / "earshot";
  std::vector<std::string> words{fs::exists(beside, ignored) ? beside.string() : "earshot", "map",
                                 "bake", "--quiet", "--out=" + out};
  for (const SettingSpec& spec : setting_table()) {
    const std::string_view name = spec.name;
    const bool matters = name.starts_with("map-") || name == "tile-area" || name == "aoi" ||
                         name == "max-aoi" || name == "aoi-shape";
    if (matters && settings.given.contains(name))
      words.push_back(fmt::format("--{}={}", name, spec.format(settings)));
  }
  if (!encoding.empty()) words.push_back("--encoding=" + encoding);
  words.insert(words.end(), {"--", settings.map_file});
  return words;
}

fs::path make_scratch_folder() {
  const fs::path parent = fs::temp_directory_path();
  try {
    return platform::make_private_folder(parent / "earshotd-");
  } catch (const std::system_error& error) {
    throw std::runtime_error(fmt::format("--map: cannot make a folder in {}: {}", parent.string(),
                                         error.code().message()));
  }
}

std::optional<int> run_baker(const std::vector<std::string>& command) {
  try {
    return platform::run_to_end(command);
  } catch (const std::system_error& error) {
    if (error.code() == std::errc::no_such_file_or_directory) {
      throw InputError(
          fmt::format("--map {0} has to be baked, and earshot is not here; elsewhere, run: earshot "
                      "map bake {0}",
                      command.back()));
    }
    throw std::runtime_error(
        fmt::format("--map: cannot run {}: {}", command.front(), error.code().message()));
  }
}

}  // namespace

void bake_source_map(Settings& settings, const std::string& encoding) {
  std::error_code ignored;
  if (!fs::is_regular_file(platform::path_of(settings.map_file), ignored) ||
      map::Map::is_baked(platform::path_of(settings.map_file)))
    return;
  const fs::path folder = make_scratch_folder();
  const std::shared_ptr<void> cleaner(nullptr, [&](void*) { fs::remove_all(folder, ignored); });
  const std::string out = (folder / "map.emap").string();
  const std::optional<int> status = run_baker(bake_command(settings, encoding, out));
  if (!fs::exists(platform::path_of(out))) {
    const std::string problem = fmt::format("--map {} could not be baked", settings.map_file);
    if (status == 2) throw InputError(problem);
    throw std::runtime_error(problem);  // A full disk, or too little memory, may pass.
  }
  map::use_map(settings, map::Map::open(platform::path_of(out)));
}

}  // namespace earshot::daemon
