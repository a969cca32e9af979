#pragma once

#include <optional>

#include "peer/api/live/live_peer.h"
#include "peer/daemon/control_server.h"
#include "peer/daemon/log/line_builder.h"
#include "peer/daemon/log_file.h"
#include "peer/daemon/member/member.h"
#include "peer/daemon/metrics_server.h"
#include "peer/daemon/options.h"
#include "peer/daemon/scored_peer.h"
#include "peer/daemon/watchdog.h"
#include "peer/io/key_log_file.h"
#include "peer/io/signals.h"

namespace earshot::daemon {

/// earshotd: a live peer with its control socket, metrics, log and diagnostics, on one loop.
class Daemon final : private io::Loop::Task {
 public:
  /// Throws if a socket or a file cannot be opened. From its end on, SIGINT and SIGTERM are caught.
  explicit Daemon(const Options& options);

  /// Until a signal, or with --exit-with-client until the clients have gone. Says goodbye however
  /// it ends. Throws if the peer cannot go on, or if the log has lost lines.
  void run();

  [[nodiscard]] const api::LivePeer& peer() const { return peer_; }
  [[nodiscard]] const ControlServer& control() const { return control_; }
  [[nodiscard]] const std::optional<MetricsServer>& metrics() const { return metrics_; }

 private:
  [[nodiscard]] Time next_wake() const override;
  void poll() override;

  void reload();
  void log_tick(Time now);
  void log_keys();
  void stop_if_deserted(Time now);
  void leave();

  io::Loop loop_;
  api::LivePeer peer_;
  member::Member member_;
  log::LineBuilder lines_;
  ScoredPeer scored_peer_{peer_, lines_};
  ControlServer control_;
  bool exits_with_client_;
  bool logs_all_events_;
  std::optional<MetricsServer> metrics_;
  std::optional<LogFile> log_;
  std::optional<io::KeyLogFile> key_log_;
  Watchdog watchdog_;
  std::optional<io::Signals> signals_;
};

}  // namespace earshot::daemon
