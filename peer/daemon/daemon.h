#pragma once

#include <optional>

#include "peer/api/control/commands.h"
#include "peer/daemon/control_listener.h"
#include "peer/daemon/log/line_builder.h"
#include "peer/daemon/log_file.h"
#include "peer/daemon/member/member.h"
#include "peer/daemon/options.h"
#include "peer/daemon/watchdog.h"
#include "peer/io/driver.h"
#include "peer/io/tcp_listener.h"

namespace earshot::daemon {

/// The peer with its files and sockets: all of earshotd but the waiting, which the loops do.
class Daemon final : public control::Peer {
 public:
  /// Throws if a socket or a file cannot be opened.
  explicit Daemon(const Options& options);

  /// Follows a SIGHUP, lets the driver work, and logs. Throws if the peer cannot go on.
  void poll();

  /// Says goodbye and logs the last part of a second.
  void leave();

  /// Throws if the log lost lines.
  void check_log() const;

  /// Those since the last call, while they are kept.
  [[nodiscard]] std::vector<Event> take_events() { return driver_.take_events(); }
  [[nodiscard]] std::vector<objects::Outcome> take_outcomes() { return driver_.take_outcomes(); }
  void keep_events(bool wanted) { driver_.keep_events(wanted); }

  void move(Vec2 position, bool teleport, driver::Pose pose) override {
    driver_.move(position, teleport, pose);
  }
  void set_aoi(double radius) override { driver_.set_aoi(radius); }
  void set_door(std::string_view name, bool open) override { driver_.set_door(name, open); }
  void set_state(std::string state) override { driver_.set_state(std::move(state)); }
  void say(const messages::Speech& speech) override { driver_.say(speech); }
  [[nodiscard]] objects::Ticket change_object(objects::Change change) override {
    return driver_.change_object(std::move(change));
  }
  [[nodiscard]] View view() const override { return driver_.view(); }
  [[nodiscard]] control::Totals totals() const override;

  [[nodiscard]] const driver::Driver& driver() const { return driver_; }
  [[nodiscard]] const std::optional<ControlListener>& listener() const { return listener_; }
  [[nodiscard]] const std::optional<driver::TcpListener>& metrics() const { return metrics_; }

 private:
  void reload();
  void log_tick(Time now);

  driver::Driver driver_;
  member::Member member_;
  Time started_;
  std::optional<ControlListener> listener_;
  std::optional<driver::TcpListener> metrics_;
  std::optional<LogFile> log_;
  log::LineBuilder lines_;
  Watchdog watchdog_;
};

}  // namespace earshot::daemon
