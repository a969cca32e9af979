#include "tools/cli/keygen/command.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/base/errors.h"
#include "common/keys/keys.h"

namespace earshot::keygen {
namespace {

// Gives what the user should do next.
std::string_view rotate(keys::Keys& all, std::string_view step) {
  if (step == "add") {
    if (all.size() == keys::kMaxKeys) {
      throw InputError(fmt::format("a file may hold {} keys; --rotate drop first", keys::kMaxKeys));
    }
    all.push_back(keys::fresh_key());
    return "added a key; once every peer has the file and has had SIGHUP, --rotate use";
  }
  if (step != "use" && step != "drop") {
    throw InputError(fmt::format("--rotate: expected add, use or drop, got \"{}\"", step));
  }
  if (all.size() == 1) throw InputError("the file has one key only; --rotate add comes first");
  if (step == "use") {
    std::ranges::rotate(all, all.end() - 1);
    return "the last key now seals; once every peer has the file and has had SIGHUP, --rotate drop";
  }
  all.resize(1);
  return "dropped all keys but the first; give every peer the file, and SIGHUP";
}

}  // namespace

int run_keygen(const flags::Args& args) {
  std::string path;
  std::string step;
  flags::Command command("earshot keygen",
                         "Makes the key of a private world, in a file that only you can read. Give "
                         "every peer a copy, as --key-file.");
  command.positional("FILE", "It must not exist, but with --rotate", flags::store(path));
  command.flag(
      "rotate", "STEP",
      "Changes the key of a running world, in three steps: add a new key, use it, and drop "
      "the old",
      "", flags::store(step), Repeats::kRefused);
  command.example("earshot keygen world.key");
  command.example("earshot keygen world.key --rotate add", "The first step to a new key");
  if (!command.parse(args)) return 0;

  if (step.empty() && std::filesystem::exists(std::filesystem::symlink_status(path))) {
    throw InputError(
        fmt::format("{} exists, and is left as it is; --rotate changes its keys", path));
  }
  keys::Keys all = step.empty() ? keys::Keys{keys::fresh_key()} : keys::read_file(path);
  const std::string_view next = step.empty() ? "made a key" : rotate(all, step);
  keys::write_file(path, all);
  fmt::print(stderr, "{}: {}\n", path, next);
  return 0;
}

}  // namespace earshot::keygen
