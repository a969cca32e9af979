#include "common/flags/command.h"
#include "common/flags/program.h"
#include "tools/analysis/capture/command.h"
#include "tools/analysis/report/command.h"
#include "tools/analysis/score_command/command.h"
#include "tools/analysis/watch/command.h"
#include "tools/cli/ctl/ctl.h"
#include "tools/cli/keygen/command.h"
#include "tools/cli/trust/commands.h"
#include "tools/lab/bench/command.h"
#include "tools/lab/reproduce/command.h"
#include "tools/lab/sim_command/sim_command.h"
#include "tools/lab/soak/command.h"
#include "tools/launch/agent/command.h"
#include "tools/launch/swarm_command/collect_command.h"
#include "tools/launch/swarm_command/image_command.h"
#include "tools/launch/swarm_command/swarm_command.h"
#include "tools/maps/command/command.h"
#include "tools/servers/relay_command/command.h"
#include "tools/servers/world_command/command.h"

namespace earshot {
namespace {

int run_earshot(const flags::Args& args) {
  flags::Command command("earshot", "Runs, simulates and inspects Earshot peers.");
  // One line for each subcommand: its name, its job and its `int run_NAME(const flags::Args&)`.
  command.subcommand("sim", "Runs a scenario in the simulator, on virtual time", run_sim);
  command.subcommand("swarm", "Starts real daemons and measures them", swarm::run_swarm);
  command.subcommand("watch", "Shows a run in the browser, live or as a replay", watch::run_watch);
  command.subcommand("report", "Writes an HTML file with plots of one or more runs",
                     report::run_report);
  command.subcommand("score", "Makes a run's summary again from its logs", score::run_score);
  command.subcommand("decode", "Prints a capture of datagrams as JSON lines", capture::run_decode);
  command.subcommand("host", "Runs many daemons in one container or on one node", agent::run_host);
  command.subcommand("collect", "Merges the live logs of such hosts into a run",
                     swarm::run_collect);
  command.subcommand("image", "Makes a Docker image of these programs", swarm::run_image);
  command.subcommand("map", "Bakes and draws maps, and compares the visibility filters",
                     map_command::run_map);
  command.subcommand("world", "Serves, imports and exports a world's objects", world::run_world);
  command.subcommand("relay", "An entry point that carries datagrams for peers and browsers",
                     relay::run_relay);
  command.subcommand("keygen", "Makes or changes the key of a private world", keygen::run_keygen);
  command.subcommand("identity", "Makes a player's key pair, and prints its id and public key",
                     trust::run_identity);
  command.subcommand("authority", "Makes the key pair that signs a game's tickets",
                     trust::run_authority);
  command.subcommand("ticket", "Lets a player into the worlds of an authority", trust::run_ticket);
  command.subcommand("ban", "Puts a player out of a live world", trust::run_ban);
  command.subcommand("ctl", "Sends one command to a daemon", ctl::run_ctl);
  command.subcommand("reproduce", "Repeats a paper's evaluation in the simulator",
                     reproduce::run_reproduce);
  command.subcommand("bench", "Finds the largest crowd that each cast mode holds",
                     bench::run_bench);
  command.subcommand("soak", "Tries random faults on random worlds, and checks that they heal",
                     soak::run_soak);
  command.example("earshot swarm --peers 100 --seconds 30", "Real daemons on this machine");
  command.example("earshot sim --peers 500 --cast fibocast", "The same in the simulator");
  command.example("earshot ctl a.sock view", "What one daemon sees");
  return command.dispatch(args);
}

}  // namespace
}  // namespace earshot

int main(int argc, char** argv) {
  return earshot::flags::run_program("earshot", argc, argv, earshot::run_earshot);
}
