#include "tools/launch/swarm_command/image_command.h"

#include <fmt/core.h>

#include "tools/launch/hosts/child.h"
#include "tools/launch/hosts/own_image.h"

namespace earshot::swarm {

int run_image(const flags::Args& args) {
  std::string name = "earshot";
  flags::Command command("earshot image",
                         "Makes a Docker image of this machine's earshot and earshotd, for docker "
                         "compose up. It needs no "
                         "registry and compiles nothing. Prints the image's name.");
  command.positional("NAME", "The image's name, by default earshot", flags::store(name),
                     flags::Command::Count::kOptional);
  command.example("earshot image && docker compose up --detach", "Beside a copy of compose.yaml");
  if (!command.parse(args)) return 0;
  hosts::demand({"docker", "tag", "--", hosts::make_own_image(), name});
  fmt::print("{}\n", name);
  return 0;
}

}  // namespace earshot::swarm
