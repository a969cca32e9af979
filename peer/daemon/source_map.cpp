#include "peer/daemon/source_map.h"

#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <cstring>
#include <filesystem>

#include "common/base/errors.h"
#include "common/map/map.h"
#include "common/settings/setting_table.h"

namespace earshot::daemon {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> bake_command(const Settings& settings, const std::string& encoding,
                                      const std::string& out) {
  std::error_code ignored;
  const fs::path beside = fs::read_symlink("/proc/self/exe", ignored).parent_path() / "earshot";
  std::vector<std::string> words{fs::exists(beside, ignored) ? beside : "earshot", "map", "bake",
                                 "--quiet", "--out=" + out};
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

}  // namespace

void bake_source_map(Settings& settings, const std::string& encoding) {
  std::error_code ignored;
  if (!fs::is_regular_file(settings.map_file, ignored) || map::Map::is_baked(settings.map_file))
    return;
  std::string folder = fs::temp_directory_path() / "earshotd-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) {
    throw std::runtime_error(
        fmt::format("--map: cannot make {}: {}", folder, std::strerror(errno)));
  }
  const std::shared_ptr<void> cleaner(nullptr, [&](void*) { fs::remove_all(folder, ignored); });
  const std::string out = folder + "/map.emap";
  std::vector<std::string> words = bake_command(settings, encoding, out);
  std::vector<char*> argv;
  argv.reserve(words.size() + 1);
  for (std::string& word : words) argv.push_back(word.data());
  argv.push_back(nullptr);

  // A SIGHUP to our process group must not end the baker.
  sigset_t held;
  sigemptyset(&held);
  sigaddset(&held, SIGHUP);
  posix_spawnattr_t how;
  posix_spawnattr_init(&how);
  posix_spawnattr_setsigmask(&how, &held);
  posix_spawnattr_setflags(&how, POSIX_SPAWN_SETSIGMASK);
  pid_t baker = 0;
  const int error = posix_spawnp(&baker, argv[0], nullptr, &how, argv.data(), environ);
  posix_spawnattr_destroy(&how);
  if (error == ENOENT) {
    throw InputError(fmt::format(
        "--map {0} has to be baked, and earshot is not here; elsewhere, run: earshot map bake {0}",
        settings.map_file));
  }
  if (error != 0) {
    throw std::runtime_error(
        fmt::format("--map: cannot run {}: {}", argv[0], std::strerror(error)));
  }
  int status = 0;
  waitpid(baker, &status, 0);
  if (!fs::exists(out)) {
    const std::string problem = fmt::format("--map {} could not be baked", settings.map_file);
    if (WIFEXITED(status) && WEXITSTATUS(status) == 2) throw InputError(problem);
    throw std::runtime_error(problem);  // A full disk, or too little memory, may pass.
  }
  map::use_map(settings, map::Map::open(out));
}

}  // namespace earshot::daemon
