#include "tools/servers/relay_command/command.h"

#include <fmt/core.h>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "peer/io/driver_config.h"
#include "peer/io/signals.h"
#include "tools/maps/bake/bake.h"
#include "tools/servers/relay_command/serve.h"
#include "tools/servers/upkeep/admission_flags.h"

namespace earshot::relay {
namespace {

using Text = std::string_view;

flags::Setter store_address(std::string flag, std::optional<io::HostPort>& target) {
  return [flag = std::move(flag), &target](Text text) { target = io::parse_host_port(flag, text); };
}

void declare_network(flags::Command& command, Orders& orders) {
  command.heading("Network");
  command.flag("listen", "HOST:PORT",
               "Serve UDP here, and WebSockets on the same number. Port 0 picks a free one", "",
               store_address("--listen", orders.listen));
  command.flag("web", "HOST:PORT",
               "Also serve WebSockets here, and a page on which people walk and chat", "",
               store_address("--web", orders.web));
  command.repeatable(
      "join", "HOST:PORT",
      "Another relay, or a live peer. Repeatable (up to 32). Without it, this relay starts a world",
      [&](Text text) { orders.join.push_back(io::parse_host_port("--join", text)); });
  command.flag("advertise", "HOST:PORT", "The address that others should use for --listen",
               "as they see it", store_address("--advertise", orders.advertise));
  command.flag("url", "URL",
               "The ws:// or wss:// at which others find this relay, as behind a proxy",
               "ws:// and its address",
               [&](Text text) { orders.config.url = net::StreamUrl::parse("--url", text); });
  command.flag("tls-cert", "FILE", "The certificate chain for --web, in PEM. SIGHUP reads it again",
               "", flags::store(orders.tls_cert));
  command.flag("tls-key", "FILE", "Its private key", "", flags::store(orders.tls_key));
  command.flag("world-server", "HOST:PORT",
               "An earshot world, which WebSockets at /objects then lead to", "",
               store_address("--world-server", orders.world_server));
  command.flag("metrics", "HOST:PORT",
               "Serves /metrics here to all, and not on the other ports to the own network", "",
               store_address("--metrics", orders.metrics));
}

void declare_admission(flags::Command& command, Orders& orders) {
  Config& config = orders.config;
  command.heading("Who gets in, and how much");
  servers::declare_admission_flags(command, orders.key_file, orders.pass);
  command.flag(
      "capacity", "N",
      "The players that make it fully loaded, so that more prefer another relay (1 to 8192)",
      std::to_string(config.capacity), [&](Text text) {
        config.capacity = static_cast<std::size_t>(
            parse_integer_flag("--capacity", text, 1, net::Links::kMaxLinks));
      });
  command.flag("client-rate", "BYTES",
               "The most per second that one client may send through it (10000 to 1e8)",
               fmt::format("{}", config.client_rate), [&](Text text) {
                 config.client_rate = parse_number_flag("--client-rate", text, 1e4, 1e8);
               });
}

void check(const Orders& orders) {
  if (!orders.listen) throw InputError("--listen HOST:PORT is missing; see earshot relay --help");
  if (orders.tls_cert.empty() != orders.tls_key.empty())
    throw InputError("--tls-cert and --tls-key go together");
  if (!orders.tls_cert.empty() && !orders.web)
    throw InputError("--tls-cert is for the port of --web, so give that too");
  for (const io::HostPort& name : orders.join) io::check_entry_point(name);
  require_one_value_each(orders.config.settings);
}

}  // namespace

int run_relay(const flags::Args& args) {
  Orders orders;
  std::string encoding;
  flags::Command command(
      "earshot relay",
      "An entry point with no avatar, which carries sealed datagrams for peers that cannot reach "
      "each other, "
      "over UDP and WebSocket. Prints \"ready PEER_ID HOST:PORT\" when it serves.");
  declare_network(command, orders);
  declare_admission(command, orders);
  command.config_file();
  command.settings(orders.config.settings);
  command.heading("Settings of a peer");
  command.flag("encoding", "NAME", "That of a --map that is not Unicode, as in windows-1252", "",
               flags::store(encoding));
  command.example("earshot relay --listen 127.0.0.1:7000 --web 127.0.0.1:8080",
                  "Then open http://127.0.0.1:8080");
  command.example("earshot relay --listen 127.0.0.1:7001 --join 127.0.0.1:7000",
                  "A second relay for the same world");
  if (!command.parse(args)) return 0;
  check(orders);
  io::hold_hangups();
  for (const std::string& note : bake::load_map(orders.config.settings, encoding))
    fmt::print(stderr, "{}\n", note);
  serve(std::move(orders));
  return 0;
}

}  // namespace earshot::relay
