#include "peer/daemon/daemon.h"

#include <fmt/format.h>

#include <ctime>
#include <filesystem>

#include "peer/daemon/diagnostics.h"
#include "peer/daemon/hangups.h"
#include "peer/daemon/log/from_node.h"
#include "peer/daemon/log/line_json.h"
#include "peer/io/clock.h"

namespace earshot::daemon {
namespace {

Duration cpu_time() {
  timespec used{};
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used);
  return std::chrono::seconds(used.tv_sec) + Duration(used.tv_nsec / 1000);
}

log::PeerState state_of(const driver::Driver& driver) {
  const driver::Counters counters = driver.counters();
  return {driver.node().status(),
          driver.node().settings().aoi,
          counters.node,
          {counters.send_errors, counters.socket_drops, counters.late_ticks, cpu_time()}};
}

// Replicas of one container all get the same flags.
std::string log_path(const std::filesystem::path& given, PeerId id) {
  std::error_code ignored;
  return std::filesystem::is_directory(given, ignored) ? given / (to_hex(id) + ".jsonl") : given;
}

}  // namespace

Daemon::Daemon(const Options& options)
    : driver_(options.driver),
      member_(options.membership, options.driver.walk_seed, driver_),
      started_(driver_.last_tick()),
      lines_({.peer = driver_.node().id(),
              .started = started_,
              .clock_offset = member_.clock_offset(),
              .for_scoring = options.membership.index.has_value()}),
      watchdog_(driver_, options.join_timeout) {
  if (options.control.endpoint)
    listener_.emplace(*options.control.endpoint, options.control.any_user);
  if (options.metrics) metrics_.emplace("--metrics", *options.metrics);
  if (!options.log_file.empty()) log_.emplace(log_path(options.log_file, driver_.node().id()));
}

void Daemon::poll() {
  if (take_hangup()) reload();
  member_.follow_launcher();
  if (!driver_.poll()) return;
  if (log_) log_tick(driver_.last_tick());
  watchdog_.check(driver_.last_tick());
}

void Daemon::leave() {
  driver_.leave();
  if (!log_) return;
  log_->append(log::to_json(lines_.take_line(driver::monotonic_now(), state_of(driver_))));
}

void Daemon::reload() {
  if (log_) log_->reopen();
  if (driver_.key_file().empty()) return;
  try {
    inform(fmt::format("keys in use, from {}: {}", driver_.key_file(), driver_.reload_keys()));
  } catch (const std::runtime_error& error) {
    warn(fmt::format("{}; the keys stay as they were", error.what()));
  }
}

void Daemon::check_log() const {
  if (log_) log_->check_complete();
}

control::Totals Daemon::totals() const {
  return {driver_.node().status(), driver::monotonic_now() - started_, cpu_time(),
          driver_.counters(), driver_.node().reach()};
}

void Daemon::log_tick(Time now) {
  log::note_tick(lines_, driver_.node(), now, driver_.position());
  if (!lines_.line_due(now)) return;
  std::optional<View> view;
  if (lines_.for_scoring()) view = driver_.node().view(now);
  log::Line line = lines_.take_line(now, state_of(driver_), view ? &*view : nullptr);
  if (view) {
    log::add_audience(line, driver_.node().audience());
    log::add_objects(line, *view, driver_.node().helpers());
  }
  log_->append(log::to_json(line));
}

}  // namespace earshot::daemon
