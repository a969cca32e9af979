#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "tests/fuzz/targets.h"

// tools/fuzz.sh names the target, and the folder for its seeds, in the environment.
namespace {

const earshot::fuzz::Target& chosen_target() {
  const char* name = std::getenv("EARSHOT_FUZZ_TARGET");
  const auto& all = earshot::fuzz::targets();
  const auto found =
      std::ranges::find(all, name == nullptr ? "" : name, &earshot::fuzz::Target::name);
  if (found == all.end()) throw std::runtime_error("EARSHOT_FUZZ_TARGET names no target");
  return *found;
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming): the names are libFuzzer's.
extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  const char* folder = std::getenv("EARSHOT_FUZZ_SEEDS");
  if (folder == nullptr) return 0;
  int number = 0;
  for (const std::string& seed : chosen_target().seeds()) {
    std::ofstream(std::filesystem::path(folder) / ("seed-" + std::to_string(++number)),
                  std::ios::binary)
        << seed;
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  static const earshot::fuzz::Target& target = chosen_target();
  target.run({data, size});
  return 0;
}
// NOLINTEND(readability-identifier-naming)
