#include <fmt/core.h>

#include <csignal>
#include <cstdio>

#include "common/flags/program.h"
#include "peer/daemon/bare_loop.h"
#include "peer/daemon/daemon.h"
#include "peer/daemon/diagnostics.h"
#include "peer/daemon/event_loop.h"
#include "peer/daemon/hangups.h"

namespace earshot::daemon {
namespace {

void announce(const Daemon& daemon, const Options& options) {
  const driver::DriverConfig& config = options.driver;
  const bool uses_seed =
      !config.track && (!config.position || config.settings.walk != WalkKind::kStill);
  if (uses_seed && !options.seed_given) inform(fmt::format("moves by --seed {}", config.walk_seed));
  if (const net::Address& local = daemon.driver().socket().local();
      !local.is_loopback() && config.key_file.empty()) {
    warn(fmt::format(
        "--listen {} without --key-file: whoever reaches this port can join, read and forge; see "
        "earshot keygen",
        local.text()));
  }
  if (daemon.listener()) inform(fmt::format("control socket at {}", daemon.listener()->where()));
  if (daemon.metrics()) {
    inform(fmt::format("metrics at http://{}/metrics", daemon.metrics()->local().text()));
  }

  const std::string line = fmt::format("ready {} {}\n", to_hex(daemon.driver().node().id()),
                                       daemon.driver().socket().local().text());
  std::fputs(line.c_str(), stdout);
  std::fflush(stdout);
  // The peer is of use even if nobody listens to its output.
  std::clearerr(stdout);
}

int run_daemon(const flags::Args& args) {
  const std::optional<Options> options = parse_options(args);
  if (!options) return 0;
  if (options->quiet) show_only_warnings();
  // A client that hangs up, or a log that reaches its size limit, is an error of one write.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);

  Daemon daemon(*options);
  const auto ready = [&] { announce(daemon, *options); };
  try {
    if (daemon.listener() || options->control.first_client || daemon.metrics()) {
      run_event_loop(daemon, options->control, ready);
    } else {
      run_bare_loop(daemon, ready);
    }
  } catch (const std::exception&) {
    daemon.leave();
    throw;
  }
  daemon.leave();
  daemon.check_log();
  return 0;
}

}  // namespace
}  // namespace earshot::daemon

int main(int argc, char** argv) {
  earshot::daemon::catch_hangups();
  return earshot::flags::run_program("earshotd", argc, argv, earshot::daemon::run_daemon);
}
