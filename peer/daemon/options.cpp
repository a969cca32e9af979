#include "peer/daemon/options.h"

#include <fmt/core.h>

#include <climits>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/flags/values.h"
#include "common/network/line_flags.h"
#include "common/platform/process.h"
#include "common/platform/streams.h"
#include "common/platform/utf8_path.h"
#include "peer/daemon/log/rotation.h"
#include "peer/daemon/source_map.h"

namespace earshot::daemon {
namespace {

using Text = std::string_view;

void declare_network(flags::Command& command, Options& options) {
  io::DriverConfig& config = options.driver;
  command.heading("Network");
  command.flag(
      "listen", "HOST:PORT",
      "UDP address: IPv4, [IPv6] or a name. Port 0 picks a free one. 0.0.0.0 is every IPv4 "
      "address of this host, and [::] every address",
      config.listen.text(),
      [&](Text text) { config.listen = io::parse_host_port("--listen", text); });
  command.repeatable(
      "join", "HOST:PORT",
      "A live peer or a relay. With ws://HOST:PORT or wss://HOST, a relay by WebSocket. Repeatable "
      "(up to 32). Looked up and tried again until one answers. Without it, this peer starts a "
      "world",
      [&](Text text) { config.add_join(text); });
  command.flag("join-timeout", "SECONDS", "Exit with status 1 if not joined by then", "never",
               [&](Text text) {
                 options.join_timeout =
                     from_seconds(parse_number_flag("--join-timeout", text, 0.1, 1e6));
               });
  command.flag("advertise", "HOST:PORT", "The address that others should use", "learned from peers",
               [&](Text text) { config.advertise = io::parse_host_port("--advertise", text); });
  command.toggle("port-mapping",
                 "Asks the home router to forward the port, by PCP, NAT-PMP or UPnP",
                 config.maps_port);
  command.toggle("relay-only",
                 "Uses only relays, so that no other player learns this one's address",
                 config.is_relay_only);
  command.flag("relay-budget", "BYTES",
               "The most per second that this peer passes on between others. 0 is nothing",
               fmt::format("{}", config.relay_budget),
               [&](Text text) { config.set_relay_budget(text); });
  command.flag("ca-file", "FILE", "The certificates to trust for wss://, in PEM", "the system's",
               flags::store(config.ca_file));
  command.flag("key-file", "FILE", "The world's key, from earshot keygen. SIGHUP reads it again",
               "", flags::store(config.key_file));
  command.flag("authority", "FILE.pub",
               "Only holders of this authority's tickets get into the world", "that of --ticket",
               flags::store(config.pass.authority));
  command.flag("bans", "FILE", "Keeps the bans that this peer hears of; created if absent", "",
               flags::store(config.pass.bans));
  command.toggle(
      "plain",
      "No encryption, for the papers' byte counts. Only on loopback, and for all peers of a world",
      config.is_plain);
  command.flag("world-server", "HOST:PORT",
               "Where objects come from: an earshot world, or a relay's ws://HOST:PORT/objects", "",
               [&](Text text) { config.set_world_server(text); });
}

void declare_line(flags::Command& command, io::DriverConfig& config) {
  command.heading("A bad line, to try a game on: delay and loss hit what arrives");
  for (const network::LineFlag& flag : network::line_flags())
    command.flag(flag.name, flag.value_name, flag.help(), "",
                 [&](Text text) { flag.set(config.line, text); });
  command.flag("nat", "NAME", "Behind an emulated home router: none, lenient or strict", "none",
               [&](Text text) { config.nat = network::parse_nat("--nat", text); });
}

void declare_avatar(flags::Command& command, Options& options) {
  io::DriverConfig& config = options.driver;
  command.heading("Avatar");
  command.flag("identity", "FILE",
               "The player's key, which keeps its peer id across restarts; created if absent", "",
               flags::store(config.pass.identity));
  command.flag("ticket", "FILE", "This player's ticket; it goes with --identity", "",
               flags::store(config.pass.ticket));
  command.toggle("observer", "Joins and sees, but has no avatar: it is in nobody's view",
                 config.is_observer);
  command.flag("position", "X,Y", "Where the avatar starts", "random", [&](Text text) {
    options.itinerary.position = flags::parse_position("--position", text);
  });
  command.flag(
      "track", "FILE", "Recorded movement, in place of --walk and --position", "",
      [&](Text text) { options.itinerary.track = movement::read_track(platform::path_of(text)); });
  command.flag("seed", "N", "Fixes the random start and the walk, and nothing else",
               "random, printed", [&](Text text) {
                 options.itinerary.seed =
                     static_cast<std::uint64_t>(parse_integer_flag("--seed", text, 0, INT64_MAX));
                 options.seed_given = true;
               });
}

int inherited_socket(Text text) {
  const auto number = static_cast<int>(parse_integer_flag("--control-fd", text, 0, INT_MAX));
  constexpr int kStandardOutput = 1;
  constexpr int kStandardError = 2;
  if (number == kStandardOutput || number == kStandardError ||
      !platform::is_stream_socket(number)) {
    throw InputError(fmt::format(
        "--control-fd {}: expected an inherited stream socket, other than stdout and stderr",
        number));
  }
  return number;
}

void declare_control(flags::Command& command, ControlOptions& options) {
  command.heading("Control");
  command.flag("control", "PATH",
               "Unix socket (mode 0600) for the game; also takes a loopback HOST:PORT", "",
               [&](Text text) { options.endpoint = control::parse_endpoint("--control", text); });
  command.toggle("control-any-user", "Let every user of this host use the control socket",
                 options.any_user);
  command.flag("control-fd", "N",
               "An inherited socket, such as one end of a socketpair, that is a control client "
               "from the start",
               "", [&](Text text) { options.first_client = inherited_socket(text); });
  command.toggle("exit-with-client",
                 "Say goodbye when the last control client has gone, or if none comes within 30 s",
                 options.exit_with_client);
}

void declare_output(flags::Command& command, Options& options) {
  command.heading("Output");
  command.flag("log", "FILE",
               "Bandwidth log: a JSON line per second, appended. In a folder, it is PEER_ID.jsonl. "
               "SIGHUP opens it again",
               "", flags::store(options.log_file));
  command.flag(
      "log-limit", "MB",
      "The most that the log may take. At half of it, FILE becomes FILE.1, in place of the last",
      "none", [&](Text text) { options.log_limit = log::parse_limit(text); });
  command.toggle("log-links", "The log also has the bytes to and from each other peer",
                 options.logs_links);
  command.flag("key-log", "FILE", "Adds the keys of its links to this file, for earshot decode", "",
               flags::store(options.key_log));
  command.flag("metrics", "HOST:PORT", "Serves /metrics over HTTP, for Prometheus", "",
               [&](Text text) { options.metrics = io::parse_host_port("--metrics", text); });
  command.toggle("quiet", "Print only warnings and errors on stderr", options.quiet);
  command.config_file();
}

void check(const ControlOptions& options) {
  if (options.any_user && !options.endpoint) throw InputError("--control-any-user needs --control");
  if (options.exit_with_client && !options.endpoint && !options.first_client) {
    throw InputError("--exit-with-client needs --control or --control-fd");
  }
}

void check(const Settings& settings, const bot::Itinerary& itinerary) {
  require_one_value_each(settings);
  if (itinerary.track && (itinerary.position || settings.walk != WalkKind::kStill)) {
    throw InputError("--track says where the avatar is, so leave out --position and --walk");
  }
}

}  // namespace

std::optional<Options> parse_options(const flags::Args& args) {
  Options options;
  flags::Command command(
      "earshotd",
      "Runs one peer of a virtual world: one avatar and one UDP socket. Prints \"ready PEER_ID "
      "HOST:PORT\" once its sockets are open. A joiner takes the world's settings from the peer it "
      "joins. SIGINT and SIGTERM make it say goodbye and exit.");
  declare_network(command, options);
  declare_avatar(command, options);
  declare_control(command, options.control);
  declare_output(command, options);
  declare_line(command, options.driver);
  command.settings(options.driver.settings);
  std::string encoding;
  command.heading("Settings of a peer");
  command.flag("encoding", "NAME", "That of a --map that is not Unicode, as in windows-1252", "",
               flags::store(encoding));
  member::declare_flags(command, options.membership);
  command.example("earshotd --listen 127.0.0.1:7000 --position 100,100 --control a.sock",
                  "Start a world, with a control socket for the game");
  command.example("earshotd --join 127.0.0.1:7000 --walk waypoint --log b.jsonl",
                  "Join it with an avatar that walks by itself");
  command.example("earshotd --listen '[::]:7000' --identity me.id --config world.toml",
                  "Take IPv4 and IPv6 peers from other hosts, and keep one id");
  if (!command.parse(args)) return std::nullopt;

  check(options.control);
  if (options.log_file.empty() && (options.log_limit || options.logs_links))
    throw InputError("--log-limit and --log-links need a --log");
  options.driver.port_modulus = options.membership.port_modulus;
  check(options.driver.settings, options.itinerary);
  if (Settings& settings = options.driver.settings; options.itinerary.track &&
                                                    options.itinerary.track->has_heading() &&
                                                    !settings.given.contains("heading-unit"))
    settings.heading_unit = HeadingUnit::kRadians;
  bake_source_map(options.driver.settings, encoding);
  options.itinerary.index = options.membership.index.value_or(0);
  constexpr std::uint64_t kEasyToType = 1'000'000'000;
  if (!options.seed_given) options.itinerary.seed = platform::system_entropy() % kEasyToType;
  return options;
}

}  // namespace earshot::daemon
