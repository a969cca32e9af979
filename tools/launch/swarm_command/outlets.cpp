#include "tools/launch/swarm_command/outlets.h"

#include <fmt/core.h>

#include <csignal>

#include "peer/daemon/log/rotation.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::swarm {

void Outlets::declare_flags(flags::Command& command) {
  command.flag("out", "DIR", "The folder for the logs and summary.json", "a new one under runs/",
               flags::store(out_));
  command.toggle("force", "Replace the run that --out already holds", force_);
  command.flag("log-limit", "MB",
               "The most that the logs and frames may take in all. Whenever half of it is full, "
               "the half before is dropped",
               "none", [this](std::string_view text) { log_limit_ = log::parse_limit(text); });
  command.flag("watch", "HOST:PORT",
               "Serves the live viewer and /metrics there, as earshot watch does", "",
               [this](std::string_view text) { watch_ = io::parse_host_port("--watch", text); });
  command.flag(
      "metrics", "HOST:PORT", "Serves only /metrics there, for Prometheus", "",
      [this](std::string_view text) { metrics_ = io::parse_host_port("--metrics", text); });
}

void Outlets::take_ports() {
  if (!servers_.empty()) return;
  // Ctrl-C also ends a `tee` that we write to, and the summary must still reach its file.
  std::signal(SIGPIPE, SIG_IGN);
  if (watch_) servers_.emplace_back("--watch", *watch_, watch::Pages::kAll);
  if (metrics_) servers_.emplace_back("--metrics", *metrics_, watch::Pages::kMetrics);
}

const sweep::SweepFolder& Outlets::open_sweep(const sweep::Sweep& sweep) {
  take_ports();
  return sweep_folder_.emplace(sweep, out_, force_, "swarm");
}

const run::RunFolder& Outlets::open(std::string_view command, const std::string& name_in_sweep) {
  take_ports();
  folder_.emplace(
      sweep_folder_ ? sweep_folder_->path() / name_in_sweep : std::filesystem::path(out_), force_,
      command);
  for (watch::Server& server : servers_) {
    server.serve(folder_->path());
    tell("serving " + server.url());
  }
  return *folder_;
}

void Outlets::print(const run::Result& result) const {
  fmt::print("{}Logs and summary.json are in {}\n", run::summary_text(result),
             folder_->path().string());
  std::fflush(stdout);
}

}  // namespace earshot::swarm
