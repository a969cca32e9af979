#include "peer/daemon/daemon.h"

#include <fmt/format.h>

#include <filesystem>

#include "common/base/clock.h"
#include "common/platform/utf8_path.h"
#include "common/settings/origin.h"
#include "peer/daemon/diagnostics.h"
#include "peer/daemon/log/from_node.h"
#include "peer/daemon/log/line_json.h"
#include "peer/daemon/metrics_page.h"

namespace earshot::daemon {
namespace {

// A game may die between starting us and connecting.
constexpr Duration kFirstClientPatience = std::chrono::seconds(30);

log::PeerState state_of(const api::LivePeer& peer) {
  const api::Totals totals = peer.totals();
  return {totals.status,
          peer.node().settings().aoi,
          totals.node,
          {totals.send_errors, totals.socket_drops, totals.cpu}};
}

// Replicas of one container all get the same flags.
std::string log_path(const std::filesystem::path& given, PeerId id) {
  std::error_code ignored;
  return (std::filesystem::is_directory(given, ignored) ? given / (to_hex(id) + ".jsonl") : given)
      .string();
}

}  // namespace

Daemon::Daemon(const Options& options)
    : peer_(loop_, options.driver, options.itinerary),
      member_(options.membership, options.itinerary.seed, peer_.driver(), peer_.bot()),
      lines_({.peer = peer_.node().id(),
              .started = peer_.started(),
              .clock_offset = member_.clock_offset(),
              .for_scoring = options.membership.index && !options.driver.is_observer,
              .group = options.membership.group,
              .counts_links = options.logs_links}),
      control_(loop_, scored_peer_),
      exits_with_client_(options.control.exit_with_client),
      logs_all_events_(options.membership.logs_all_events),
      watchdog_(peer_.driver(), options.join_timeout) {
  const PeerId id = peer_.node().id();
  if (options.control.endpoint)
    control_.listen(*options.control.endpoint, options.control.any_user);
  if (options.control.first_client) control_.adopt(*options.control.first_client);
  if (options.metrics) {
    metrics_.emplace(loop_, *options.metrics, [this, id] { return metrics_page(peer_, id); });
  }
  if (!options.log_file.empty())
    log_.emplace(log_path(platform::path_of(options.log_file), id), options.log_limit);
  log::prepare(lines_, peer_.driver().node());
  if (!options.key_log.empty()) key_log_.emplace(platform::path_of(options.key_log));
  log_keys();
  signals_.emplace(loop_);
}

void Daemon::run() {
  try {
    loop_.run(*this);
  } catch (const std::exception&) {
    leave();
    throw;
  }
  leave();
  if (log_) log_->check_complete();
}

Time Daemon::next_wake() const { return peer_.next_wake(member_.inbox()); }

void Daemon::poll() {
  if (signals_->take_hangup()) reload();
  member_.follow_launcher();
  peer_.keep_events(control_.has_subscribers() ||
                    (lines_.for_scoring() &&
                     (logs_all_events_ || log::needs_all_events(peer_.node().settings()))));
  const bool has_ticked = peer_.poll(member_.inbox());
  const api::Events events = peer_.take_events();
  control_.report(events);
  if (log_) {
    log::note_turn(lines_, peer_.node(), peer_.polled(), peer_.last_turn(), events.changes,
                   from_corner(peer_.position(), peer_.node().settings()));
  }

  io::Driver& driver = peer_.driver();
  driver.watch_sockets();
  log_keys();
  if (!has_ticked) return;
  if (log_) log_tick(driver.last_tick());
  watchdog_.check(driver.last_tick());
  if (exits_with_client_) stop_if_deserted(driver.last_tick());
}

void Daemon::reload() {
  if (log_) log_->reopen();
  const std::string& key_file = peer_.driver().config().key_file;
  if (key_file.empty()) return;
  try {
    inform(fmt::format("keys in use, from {}: {}", key_file, peer_.driver().reload_keys()));
  } catch (const std::runtime_error& error) {
    warn(fmt::format("{}; the keys stay as they were", error.what()));
  }
}

void Daemon::log_keys() {
  if (key_log_) key_log_->append(peer_.driver().node().take_key_log());
}

void Daemon::log_tick(Time now) {
  Node& node = peer_.driver().node();
  log::note_tick(lines_, node, now);
  if (!lines_.line_due(now)) return;
  log_->append(log::to_json(log::take_line(lines_, node, now, state_of(peer_))));
}

void Daemon::stop_if_deserted(Time now) {
  if (control_.has_clients()) return;
  if (control_.has_had_clients()) {
    inform("the last control client has gone");
    loop_.stop();
  } else if (now - peer_.started() > kFirstClientPatience) {
    throw std::runtime_error(fmt::format("--exit-with-client: no client came within {} s",
                                         to_seconds(kFirstClientPatience)));
  }
}

void Daemon::leave() {
  peer_.driver().leave();
  if (log_) {
    log_->append(log::to_json(
        log::take_bare_line(lines_, peer_.driver().node(), monotonic_now(), state_of(peer_))));
  }
  log_keys();
}

}  // namespace earshot::daemon
