#include "peer/io/identity.h"

#include <fmt/format.h>

#include "common/identity/signing.h"
#include "tools/cli/trust/commands.h"

namespace earshot::trust {

int run_identity(const flags::Args& args) {
  std::string path;
  flags::Command command("earshot identity",
                         "Prints a player's \"PEER_ID PUBLIC_KEY\". The file holds the secret key, "
                         "and is what a peer takes as --identity.");
  command.positional("FILE", "Made if it is absent, and given a key if it is of format 1",
                     flags::store(path));
  command.example("earshot identity ada.id");
  if (!command.parse(args)) return 0;

  const io::Identity player = io::inspect_identity(path);
  if (player.was_migrated && player.former_id) {
    fmt::print(stderr, "{}: migrated from format 1; it has a key now, and its id was {}\n", path,
               to_hex(*player.former_id));
  }
  const identity::PublicKey key = identity::SigningKey(player.seed).public_key();
  fmt::print("{} {}\n", to_hex(identity::id_of(key)), identity::to_text(key));
  return 0;
}

}  // namespace earshot::trust
