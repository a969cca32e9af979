#include <fmt/core.h>

#include <cstdio>

#include "common/flags/program.h"
#include "common/platform/signals.h"
#include "peer/daemon/daemon.h"
#include "peer/daemon/diagnostics.h"
#include "peer/io/signals.h"

namespace earshot::daemon {
namespace {

void announce(const Daemon& daemon, const Options& options) {
  const io::DriverConfig& config = options.driver;
  const bot::Itinerary& itinerary = options.itinerary;
  const net::Address& local = daemon.peer().driver().socket().local();
  const bool uses_seed =
      !itinerary.track && (!itinerary.position || config.settings.walk != WalkKind::kStill);
  if (uses_seed && !options.seed_given) inform(fmt::format("moves by --seed {}", itinerary.seed));
  if (!local.is_loopback() && config.key_file.empty() && config.pass.ticket.empty()) {
    warn(fmt::format(
        "--listen {} without --key-file or --ticket: whoever reaches this port can join; see "
        "earshot keygen and earshot authority",
        local.text()));
  }
  if (const io::Identity& identity = daemon.peer().driver().identity(); identity.was_migrated) {
    warn(fmt::format("{} has gained a key, and with it a new peer id; the former was {}",
                     config.pass.identity, to_hex(identity.former_id.value_or(PeerId{}))));
  }
  if (options.control.endpoint) inform("control socket at " + daemon.control().where());
  if (daemon.metrics()) {
    inform(fmt::format("metrics at http://{}/metrics", daemon.metrics()->local().text()));
  }

  const std::string line =
      fmt::format("ready {} {}\n", to_hex(daemon.peer().node().id()), local.text());
  std::fputs(line.c_str(), stdout);
  std::fflush(stdout);
  // The peer is of use even if nobody listens to its output.
  std::clearerr(stdout);
}

int run_daemon(const flags::Args& args) {
  const std::optional<Options> options = parse_options(args);
  if (!options) return 0;
  if (options->quiet) show_only_warnings();
  platform::survive_failed_writes();

  Daemon daemon(*options);
  announce(daemon, *options);
  daemon.run();
  return 0;
}

}  // namespace
}  // namespace earshot::daemon

int main(int argc, char** argv) {
  earshot::io::hold_hangups();
  return earshot::flags::run_program("earshotd", argc, argv, earshot::daemon::run_daemon);
}
