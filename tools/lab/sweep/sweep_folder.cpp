#include "tools/lab/sweep/sweep_folder.h"

#include <fmt/core.h>

#include "common/base/errors.h"

namespace earshot::sweep {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kCsvName = "sweep.csv";

fs::path unused(const Sweep& sweep, const fs::path& root, bool force) {
  std::error_code ignored;
  bool used = fs::exists(root / kCsvName, ignored);
  for (std::size_t run = 0; run < sweep.runs(); ++run) {
    used = used || fs::exists(root / sweep.folder_of(run), ignored);
  }
  if (used && !force && !root.empty()) {
    throw InputError(fmt::format(
        "--out: {} already holds a sweep; choose another folder, or add --force to replace it",
        root.string()));
  }
  return root;
}

}  // namespace

SweepFolder::SweepFolder(const Sweep& sweep, const fs::path& path, bool force,
                         std::string_view command)
    : claim_(unused(sweep, path, force), force, command) {
  std::error_code ignored;
  fs::remove(claim_.peer_log(0).parent_path(), ignored);
}

void SweepFolder::write_csv(const Outcome& outcome) const {
  run::write_file(path() / kCsvName, sweep_csv(outcome), run::Writing::kReplace);
}

std::string SweepFolder::describe() const {
  return fmt::format("{} and each run's folder are in {}", kCsvName, path().string());
}

}  // namespace earshot::sweep
