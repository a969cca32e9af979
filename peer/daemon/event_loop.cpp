#include "peer/daemon/event_loop.h"

#include <fmt/core.h>

#include <asio/io_context.hpp>
#include <asio/posix/stream_descriptor.hpp>
#include <asio/signal_set.hpp>
#include <csignal>

#include "peer/daemon/control_server.h"
#include "peer/daemon/diagnostics.h"
#include "peer/daemon/metrics_page.h"
#include "peer/daemon/metrics_server.h"
#include "peer/io/clock.h"

namespace earshot::daemon {
namespace {

// A game may die between starting us and connecting.
constexpr Duration kFirstClientPatience = std::chrono::seconds(30);

// Once the peer has joined, and but for a flood, its UDP socket is not in the loop at all: one
// wake-up per tick costs less than half of one per datagram.
class Ticker {
 public:
  Ticker(asio::io_context& io, Daemon& daemon, ControlServer& server, bool exits_with_client)
      : daemon_(daemon),
        server_(server),
        exits_with_client_(exits_with_client),
        io_(io),
        arrivals_(io) {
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
    daemon_.keep_events(server_.has_subscribers());
    daemon_.poll();
    server_.report(daemon_.take_events(), daemon_.take_outcomes());
    watch_if_eager();
    if (exits_with_client_) stop_if_deserted();
  }

  void stop_if_deserted() {
    if (server_.has_clients()) return;
    if (server_.has_had_clients()) {
      inform("the last control client has gone");
      io_.stop();
    } else if (driver::monotonic_now() - started_ > kFirstClientPatience) {
      throw std::runtime_error(fmt::format("--exit-with-client: no client came within {} s",
                                           to_seconds(kFirstClientPatience)));
    }
  }

  // The driver owns the socket.
  void stop_watching() {
    if (arrivals_.is_open()) arrivals_.release();
    is_waiting_ = false;
  }

  Daemon& daemon_;
  ControlServer& server_;
  bool exits_with_client_;
  Time started_ = driver::monotonic_now();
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

void run_event_loop(Daemon& daemon, const ControlOptions& control,
                    const std::function<void()>& ready) {
  asio::io_context io(ASIO_CONCURRENCY_HINT_UNSAFE_IO);
  const StopSignals signals(io);
  ControlServer server(io, daemon);
  if (daemon.listener()) server.listen(*daemon.listener());
  if (control.first_client) server.admit(driver::Descriptor(*control.first_client));
  std::optional<MetricsServer> metrics;
  if (daemon.metrics()) {
    metrics.emplace(io, *daemon.metrics(),
                    [&] { return metrics_page(daemon, daemon.driver().node().id()); });
  }
  Ticker ticker(io, daemon, server, control.exit_with_client);
  ready();
  ticker.run();
}

}  // namespace earshot::daemon
