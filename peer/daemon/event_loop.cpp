#include "peer/daemon/event_loop.h"

#include <asio/io_context.hpp>
#include <asio/posix/stream_descriptor.hpp>
#include <asio/signal_set.hpp>
#include <csignal>

#include "peer/daemon/control_server.h"
#include "peer/daemon/metrics_page.h"
#include "peer/daemon/metrics_server.h"
#include "peer/driver/clock.h"

namespace earshot::daemon {
namespace {

// Once the peer has joined, and but for a flood, its UDP socket is not in the loop at all: one
// wake-up per tick costs less than half of one per datagram.
class Ticker {
 public:
  Ticker(asio::io_context& io, Daemon& daemon, ControlServer* server)
      : daemon_(daemon), server_(server), io_(io), arrivals_(io) {
    watch_if_eager();
  }
  ~Ticker() { stop_watching(); }
  Ticker(const Ticker&) = delete;
  Ticker& operator=(const Ticker&) = delete;

  // A timer would cost two more system calls per tick, and could not share its interrupt with those
  // of other daemons.
  void run() {
    while (!io_.stopped()) {
      const Time due = daemon_.driver().next_tick();
      driver::monotonic_now() < due ? io_.run_until(due) : io_.poll_one();
      if (!io_.stopped()) poll();
    }
  }

 private:
  void watch_if_eager() {
    if (!daemon_.driver().is_eager()) return stop_watching();
    if (!arrivals_.is_open()) arrivals_.assign(daemon_.driver().socket().descriptor());
    if (std::exchange(is_waiting_, true)) return;
    arrivals_.async_wait(asio::posix::descriptor_base::wait_read, [this](std::error_code error) {
      if (error) return;
      is_waiting_ = false;
      poll();
    });
  }

  void poll() {
    daemon_.keep_events(server_ != nullptr && server_->has_subscribers());
    daemon_.poll();
    if (server_ != nullptr) server_->report(daemon_.take_events(), daemon_.take_outcomes());
    watch_if_eager();
  }

  // The driver owns the socket.
  void stop_watching() {
    if (arrivals_.is_open()) arrivals_.release();
    is_waiting_ = false;
  }

  Daemon& daemon_;
  ControlServer* server_;
  asio::io_context& io_;
  asio::posix::stream_descriptor arrivals_;
  bool is_waiting_ = false;
};

// Asio restores their default action when it lets go of them, and a second Ctrl-C, or the same one
// passed on by a launcher, would then cut the goodbye short.
class StopSignals {
 public:
  explicit StopSignals(asio::io_context& io) : signals_(io, SIGINT, SIGTERM) {
    signals_.async_wait([&io](std::error_code, int) { io.stop(); });
  }
  ~StopSignals() {
    sigset_t held;
    sigemptyset(&held);
    sigaddset(&held, SIGINT);
    sigaddset(&held, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &held, nullptr);
  }
  StopSignals(const StopSignals&) = delete;
  StopSignals& operator=(const StopSignals&) = delete;

 private:
  asio::signal_set signals_;
};

}  // namespace

void run_event_loop(Daemon& daemon, const std::function<void()>& ready) {
  asio::io_context io(ASIO_CONCURRENCY_HINT_UNSAFE_IO);
  const StopSignals signals(io);
  std::optional<ControlServer> server;
  if (daemon.listener()) server.emplace(io, *daemon.listener(), daemon);
  std::optional<MetricsServer> metrics;
  if (daemon.metrics()) {
    metrics.emplace(io, *daemon.metrics(),
                    [&] { return metrics_page(daemon, daemon.driver().node().id()); });
  }
  Ticker ticker(io, daemon, server ? &*server : nullptr);
  ready();
  ticker.run();
}

}  // namespace earshot::daemon
