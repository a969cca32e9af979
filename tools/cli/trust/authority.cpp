#include <fmt/format.h>

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "common/base/errors.h"
#include "common/identity/files.h"
#include "common/platform/files.h"
#include "tools/cli/trust/commands.h"

namespace earshot::trust {
namespace {

// The file is claimed as it is opened, so that two calls at once cannot mix their keys.
void write_new_file(const std::string& path, std::string_view bytes) {
  std::FILE* file = std::fopen(path.c_str(), "wbx");
  int error = errno;
  if (file == nullptr && error == EEXIST)
    throw InputError(fmt::format("{} exists, and is left as it is; choose another name", path));
  if (file != nullptr) {
    const bool is_written = std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size() &&
                            std::fflush(file) == 0 && platform::sync_to_disk(file);
    error = errno;
    std::fclose(file);
    if (is_written) return;
    std::remove(path.c_str());
  }
  throw std::runtime_error(fmt::format("cannot write {}: {}", path, std::strerror(error)));
}

void write_new_secret(const std::string& path, std::string_view bytes) {
  using std::filesystem::perms;
  const platform::CreationMode for_owner(perms::owner_read | perms::owner_write);
  write_new_file(path, bytes);
}

}  // namespace

int run_authority(const flags::Args& args) {
  std::string path;
  flags::Command command(
      "earshot authority",
      "Makes the key pair that signs a game's tickets and bans. FILE is the secret, "
      "which only you can read. Peers take FILE.pub as --authority.");
  command.positional("FILE", "Neither it nor FILE.pub may exist", flags::store(path));
  command.example("earshot authority game", "Make game and game.pub");
  if (!command.parse(args)) return 0;
  if (path.ends_with(".pub")) {
    throw InputError(fmt::format(
        "{} would hold the secret key; leave out .pub, which the public file gets", path));
  }

  const keys::Key seed = keys::fresh_key();
  write_new_secret(path, identity::authority_text(seed));
  try {
    write_new_file(path + ".pub",
                   identity::public_authority_text(identity::SigningKey(seed).public_key()));
  } catch (...) {
    std::remove(path.c_str());
    throw;
  }
  fmt::print(stderr, "made {0}, which stays secret, and {0}.pub for the peers\n", path);
  return 0;
}

}  // namespace earshot::trust
