#include "tools/servers/relay_command/serve.h"

#include <fmt/core.h>
#include <sys/resource.h>

#include <atomic>

#include "common/base/clock.h"
#include "common/metrics/exposition.h"
#include "common/platform/process.h"
#include "peer/io/driver_config.h"
#include "peer/io/entry_points.h"
#include "peer/io/signals.h"
#include "peer/io/udp_socket.h"
#include "tools/servers/relay_command/web_server.h"
#include "tools/servers/upkeep/upkeep.h"

namespace earshot::relay {
namespace {

using namespace std::chrono_literals;

constexpr Duration kJoinPatience = 3s;
// Under load, datagrams gather for so long, since waking up costs as much as passing one on.
constexpr Duration kGathering = 1ms;

Config completed(const Orders& orders, const io::Pass& pass) {
  Config config = orders.config;
  config.starts_world = orders.join.empty();
  config.player = pass.identity.seed;
  config.life = pass.identity.life;
  config.secret = keys::fresh_key();
  config.ticket = pass.ticket;
  config.bans = pass.bans;
  config.wall_time = io::wall_seconds();
  if (!orders.key_file.empty()) config.keys = keys::read_file(orders.key_file);
  if (orders.advertise)
    config.advertise =
        io::destination("--advertise", io::resolve("--advertise", *orders.advertise));
  return config;
}

std::string metrics_of(const Server& server, std::uint64_t overflows, const io::UdpSocket& socket) {
  const net::Counters& link = server.transport().counters();
  metrics::Exposition page;
  constexpr const char* kClients = "Peers and relays that keep a way to this relay open";
  page.gauge("earshot_relay_clients", kClients, server.clients().by_udp(), {{"carrier", "udp"}});
  page.gauge("earshot_relay_clients", kClients, server.clients().by_stream(),
             {{"carrier", "websocket"}});
  page.gauge("earshot_relay_homes", "Peers that have others reach them through this relay",
             server.clients().homes());
  page.gauge("earshot_relay_load", "As it tells its clients: 1 at its capacity", server.load());
  page.gauge("earshot_relay_others", "Other relays of the world that answer",
             server.transport().relay_table().live_count());
  page.counter("earshot_relay_relayed_datagrams_total", "Passed on between two peers",
               link.relayed_datagrams);
  page.counter("earshot_relay_referrals_total", "Knocks handed to a player",
               server.totals().referrals);
  page.counter("earshot_relay_sent_bytes_total", "With headers", link.sent_bytes);
  page.counter("earshot_relay_received_bytes_total", "With headers", link.received_bytes);
  page.counter("earshot_relay_dropped_datagrams_total",
               "Stray, damaged, over a limit, or for one who is not there", link.dropped_datagrams);
  page.counter("earshot_relay_over_limit_datagrams_total",
               "Beyond the limit of a client or an address", server.totals().over_limit);
  page.counter("earshot_relay_overflowed_datagrams_total",
               "Lost at a full queue, as of a client that does not read",
               overflows + socket.counters().socket_drops);
  page.counter("earshot_relay_cpu_seconds_total", "Of the whole process",
               to_seconds(platform::cpu_time()));
  return page.text();
}

/// Gives a relay its sockets, and a turn for each datagram and each tick.
class RelayTask final : public io::Loop::Task {
 public:
  RelayTask(io::Loop& loop, Orders orders)
      : orders_(std::move(orders)),
        upkeep_("earshot relay", orders_.key_file, orders_.pass.bans),
        pass_(io::read_pass(orders_.pass)),
        server_(completed(orders_, pass_), started_),
        entry_points_(orders_.join),
        hub_(
            [this, &loop] {
              if (!is_gathering_) loop.wake_from_any_thread();
            },
            {}),
        web_(hub_, orders_.config.client_rate,
             orders_.world_server
                 ? std::optional(io::destination(
                       "--world-server", io::resolve("--world-server", *orders_.world_server)))
                 : std::nullopt),
        signals_(loop) {
    open_ports(loop);
    server_.set_entry_points(entry_points_.addresses(socket_->local()));
  }

  void announce() const {
    fmt::print("ready {} {}\n", to_hex(server_.id()), socket_->local().text());
    std::fflush(stdout);
    if (page_address_)
      upkeep_.tell(fmt::format("the page is at http{}://{}", orders_.tls_cert.empty() ? "" : "s",
                               page_address_->text()));
    if (page_address_ && !web_.has_page())
      upkeep_.tell(fmt::format("warning: {} has no page; tools/build_web.sh makes it",
                               WebServer::page_folder().string()));
    if (!socket_->local().is_loopback() && orders_.key_file.empty() && !pass_.ticket)
      upkeep_.tell("warning: without --key-file or --ticket, whoever reaches this port can join");
    if (pass_.ticket && pass_.ticket->role != identity::Role::kServer)
      upkeep_.tell(
          "warning: --ticket lacks the role server, so only peers that name this relay in --join "
          "use it");
  }

  [[nodiscard]] Time next_wake() const override {
    return is_gathering_ ? std::min(server_.next_tick(), polled_ + kGathering)
                         : server_.next_tick();
  }

  void poll() override {
    const Time now = monotonic_now();
    if (now >= server_.next_tick()) keep_up(now);
    server_.begin_turn(now);
    is_gathering_ = false;  // What the hub gets from here on must wake us.
    socket_->drain([&](const io::Arrival& arrival) {
      server_.receive(arrival.time, arrival.from, arrival.payload, arrival.to);
    });
    for (const carriers::Delivery& delivery : hub_.take())
      server_.receive(delivery.time, delivery.from, delivery.payload);
    std::vector<net::Datagram> datagrams;
    server_.end_turn(datagrams);
    is_gathering_ = now - std::exchange(polled_, now) < 2 * kGathering && !datagrams.empty();
    hub_.send(carriers::take_own(datagrams));
    socket_->send(datagrams);
    socket_->wake_on_arrival(!is_gathering_);
  }

  void save_bans(Time now) { upkeep_.save_bans(server_.transport().admission(), now); }

 private:
  void open_ports(io::Loop& loop) {
    constexpr int kTries = 8;
    const net::Address listen = io::resolve("--listen", orders_.listen.value());
    const auto web = orders_.web ? std::optional(io::resolve("--web", *orders_.web)) : std::nullopt;
    const bool is_shared = web && web->port == listen.port && listen.port != 0;
    const WebServer::Offer sockets{.sockets = true, .own_metrics = !orders_.metrics};
    WebServer::Offer page = sockets;
    page.page = true;
    page.tls = !orders_.tls_cert.empty();
    if (page.tls) web_.set_tls(carriers::Tls::for_server(orders_.tls_cert, orders_.tls_key));
    for (int tried = 1; !socket_; ++tried) {
      socket_.emplace(loop, listen);
      try {
        if (!is_shared) web_.listen("--listen", socket_->local(), sockets);
      } catch (const std::runtime_error&) {
        // A number that is free for UDP may be taken for TCP.
        if (listen.port != 0 || tried == kTries) throw;
        socket_.reset();
      }
    }
    if (web) page_address_ = web_.listen("--web", *web, page);
    if (orders_.metrics)
      web_.listen("--metrics", io::resolve("--metrics", *orders_.metrics), {.all_metrics = true});
  }

  void keep_up(Time now) {
    if (signals_.take_hangup()) reload();
    server_.transport().admission().set_wall_time(io::wall_seconds());
    save_bans(now);
    web_.set_metrics(metrics_of(server_, hub_.overflows(), *socket_));
    // A relay that has fallen silent may have come back at another address.
    if (server_.transport().relay_table().live_count() == 0 && entry_points_.refresh(now))
      server_.set_entry_points(entry_points_.addresses(socket_->local()));
    if (!server_.knows_world() && now - started_ > kJoinPatience) {
      upkeep_.complain("join",
                       "no answer from --join; check its address, and that both have the same "
                       "--key-file; still trying",
                       now);
    }
  }

  void reload() {
    upkeep_.reload_keys(server_.transport());
    if (orders_.tls_cert.empty()) return;
    try {
      web_.set_tls(carriers::Tls::for_server(orders_.tls_cert, orders_.tls_key));
      upkeep_.tell("has read " + orders_.tls_cert + " again");
    } catch (const std::runtime_error& error) {
      upkeep_.tell(fmt::format("warning: {}; the certificate stays as it was", error.what()));
    }
  }

  Orders orders_;
  Time started_ = monotonic_now();
  Time polled_ = kLongAgo;
  std::atomic<bool> is_gathering_ = false;
  servers::Upkeep upkeep_;
  io::Pass pass_;
  Server server_;
  io::EntryPoints entry_points_;
  std::optional<io::UdpSocket> socket_;
  carriers::Hub hub_;
  WebServer web_;
  std::optional<net::Address> page_address_;
  io::Signals signals_;
};

}  // namespace

void serve(Orders orders) {
  // Each WebSocket takes a descriptor.
  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
  io::Loop loop;
  RelayTask task(loop, std::move(orders));
  task.announce();
  loop.run(task);
  task.save_bans(monotonic_now() + 1s);
}

}  // namespace earshot::relay
