#include "tools/servers/world_command/command.h"

#include <fmt/format.h>

#include <csignal>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/platform/process.h"
#include "common/text/output_file.h"
#include "common/text/text_file.h"
#include "peer/io/host_port.h"
#include "peer/io/pass.h"
#include "peer/io/signals.h"
#include "tools/lab/scenario/option_table.h"
#include "tools/readers/encoding/encoding.h"
#include "tools/servers/store/object_files.h"
#include "tools/servers/upkeep/admission_flags.h"
#include "tools/servers/world_command/serve.h"

namespace earshot::world {
namespace {

namespace fs = std::filesystem;
using store::Store;
using Text = std::string_view;

struct Orders {
  std::string store;
  std::string import_file;
  std::string export_file;
  bool force = false;
  std::optional<io::HostPort> listen;
  io::PassFiles pass;
  bool is_plain = false;
  Serving serving;
  scenario::ScenarioOptions scenario;
};

void declare_flags(flags::Command& command, Orders& orders) {
  command.flag("store", "FILE", "The SQLite file with the objects; created if absent", "",
               flags::store(orders.store));
  command.flag("listen", "HOST:PORT", "Serve on this UDP address. Port 0 picks a free one", "",
               [&](Text text) { orders.listen = io::parse_host_port("--listen", text); });
  command.flag("import", "FILE", "First add the objects of a CSV or JSON file", "",
               flags::store(orders.import_file), Repeats::kRefused);
  command.flag("export", "FILE",
               "Write all objects, as CSV if the name ends in .csv and else as JSON lines; - is "
               "stdout. Works while a server runs",
               "", flags::store(orders.export_file), Repeats::kRefused);
  command.toggle("force", "Let --export replace a file", orders.force);
  servers::declare_admission_flags(command, orders.serving.key_file, orders.pass);
  command.toggle("plain", "No encryption, for peers that have --plain. Only on loopback",
                 orders.is_plain);
  command.flag("log", "FILE", "Bandwidth log: a JSON line per second, appended", "",
               flags::store(orders.serving.log_file));
  command.flag(
      "objects-by", "WHO", "Who may make objects: anyone, or admins in a world with tickets",
      "anyone", [&](Text text) {
        if (text != "anyone" && text != "admins") {
          throw InputError("--objects-by: expected anyone or admins, got " + text::excerpt(text));
        }
        orders.scenario.server.only_admins_create = text == "admins";
      });
  const auto setter = [&orders](Text name) {
    return [&orders, name](Text text) { scenario::set_option(orders.scenario, name, text); };
  };
  command.flag("world", "WxH", "Size of the world, for the cells", "1000x1000", setter("world"));
  command.flag("origin", "X,Y", "Its lowest corner", "0,0", setter("origin"));
  const auto declare = [&](bool scenario::OptionSpec::*is_wanted) {
    for (const scenario::OptionSpec& spec : scenario::option_table()) {
      if (!(spec.*is_wanted)) continue;
      command.flag(spec.name, spec.value_name, spec.help, spec.format(orders.scenario),
                   setter(spec.name));
    }
  };
  command.heading("How the file for --import was saved");
  declare(&scenario::OptionSpec::for_files);
  command.heading("Channels, and an emulated game");
  declare(&scenario::OptionSpec::for_server);
  command.flag("seed", "N", "Fixes where --objects go", "1", setter("seed"));
  command.config_file();
  command.heading("Set by earshot swarm");
  command.flag(
      "swarm-clock", "MICROSECONDS",
      "The log's clock less the monotonic one; adds positions to the log", "", [&](Text text) {
        orders.serving.swarm_clock =
            Duration{parse_integer_flag("--swarm-clock", text, INT64_MIN / 4, INT64_MAX / 4)};
      });
}

void check(const Orders& orders) {
  if (orders.store.empty()) throw InputError("--store FILE is missing; see earshot world --help");
  if (!orders.listen && orders.import_file.empty() && orders.export_file.empty()) {
    throw InputError("nothing to do: give --listen HOST:PORT, --import FILE or --export FILE");
  }
  if (!orders.listen && orders.scenario.server.objects > 0) {
    throw InputError("--objects needs --listen");
  }
  for (const auto& [flag, path] : {std::pair("--export", orders.export_file),
                                   {"--log", orders.serving.log_file},
                                   {"--bans", orders.pass.bans}}) {
    if (path.empty() || path == "-" || fs::is_other(path)) continue;
    const std::string store = fs::weakly_canonical(fs::absolute(orders.store));
    const std::string written = fs::weakly_canonical(fs::absolute(path));
    if (written == store || written == store + "-wal" || written == store + "-shm") {
      throw InputError(fmt::format("{} names the store itself", flag));
    }
  }
  if (!orders.export_file.empty() && orders.export_file != "-") {
    text::refuse_to_replace("--export", orders.export_file, orders.force);
  }
}

void take_pass(const Orders& orders, const io::Pass& pass, ServerConfig& config) {
  if (pass.ticket && pass.ticket->role != identity::Role::kServer) {
    throw InputError(
        fmt::format("--ticket {} has the role {}; peers believe only a server with --role server",
                    orders.pass.ticket, identity::name_of(pass.ticket->role)));
  }
  if (config.options.only_admins_create && !pass.ticket)
    throw InputError(
        "--objects-by admins needs a world with an --authority; give --identity and --ticket");
  if (orders.is_plain && (pass.ticket || !orders.serving.key_file.empty()))
    throw InputError("--plain takes no --key-file or --ticket");
  config.is_plain = orders.is_plain;
  config.player = pass.identity.seed;
  config.life = pass.identity.life;
  config.ticket = pass.ticket;
  config.bans = pass.bans;
  config.wall_time = io::wall_seconds();
}

void import_objects(Store& store, store::Import imported) {
  const bool lacks_next_id = imported.is_of_format_1;
  store::Contents stored = store.load();
  const store::Contents changes = store::plan_import(stored, std::move(imported));
  store.commit(changes);
  fmt::print(stderr, "imported {} objects\n", changes.objects.size());
  if (lacks_next_id && stored.next_id == 1) {
    fmt::print(stderr, "an export of format 1 does not name deleted ids, so new ids start at {}\n",
               changes.next_id);
  }
  if (stored.damaged.empty()) return;
  stored = store.load();
  if (!stored.damaged.empty()) fmt::print(stderr, "warning: {}\n", describe_damage(stored.damaged));
}

void export_objects(const store::Contents& stored, const fs::path& path) {
  // The earlier backup may have the only good copy.
  if (!stored.damaged.empty() && path != "-" && fs::is_regular_file(path) && !fs::is_empty(path)) {
    throw std::runtime_error(fmt::format("{}. {} is left as it is; export to a new name",
                                         describe_damage(stored.damaged), path.string()));
  }
  const std::string text = text::to_lower(path.extension().string()) == ".csv"
                               ? store::to_csv(stored)
                               : store::to_json_lines(stored);
  if (path == "-") {
    fmt::print("{}", text);
  } else {
    text::save_file(path, text);
  }
  fmt::print(stderr, "exported {} objects\n", stored.objects.size());
}

}  // namespace

int run_world(const flags::Args& args) {
  Orders orders;
  flags::Command command(
      "earshot world",
      "The object server. Keeps a world's objects in one file, refreshes each peer's AOI, and "
      "acknowledges a change once it is durable. Prints \"ready ID HOST:PORT\" when it serves.");
  declare_flags(command, orders);
  command.example("earshot world --listen 127.0.0.1:7500 --store world.db",
                  "Serve peers that have --world-server 127.0.0.1:7500");
  command.example("earshot world --store world.db --import loot.csv", "Add objects, and exit");
  command.example("earshot world --store world.db --export backup.jsonl");
  if (!command.parse(args)) return 0;
  check(orders);
  if (orders.listen) io::hold_hangups();
  std::signal(SIGXFSZ, SIG_IGN);  // A quota must fail a write, not end the server.

  // What can be refused comes first, so that a mistake leaves no new store behind.
  ServerConfig config{orders.scenario.server, orders.scenario.settings.world,
                      orders.scenario.seed.value_or(1), keys::fresh_key()};
  config.origin = orders.scenario.settings.origin;
  const io::Pass pass = orders.listen ? io::read_pass(orders.pass) : io::Pass{};
  if (orders.listen) take_pass(orders, pass, config);
  orders.serving.bans_file = orders.pass.bans;
  if (!orders.serving.key_file.empty()) config.keys = keys::read_file(orders.serving.key_file);
  const CellGrid fits(config.world, config.options.channel_cell);
  const bool imports = !orders.import_file.empty();
  store::Import imported;
  if (imports) {
    const table::Dialect& dialect = orders.scenario.dialect;
    imported = store::parse_objects(encoding::read_file(orders.import_file, dialect.encoding),
                                    orders.import_file, dialect);
  }
  io::Loop loop;
  std::optional<io::UdpSocket> socket;
  if (orders.listen) socket.emplace(loop, io::resolve("--listen", *orders.listen));
  if (orders.is_plain && socket && !socket->local().is_loopback())
    throw InputError("--plain is only for a --listen on loopback");

  Store store(orders.store, imports || socket ? Store::Access::kWrite : Store::Access::kRead);
  if (imports) import_objects(store, std::move(imported));
  if (!orders.export_file.empty()) {
    const store::Contents stored = store.load();
    export_objects(stored, orders.export_file);
    // A backup's script must notice.
    if (!socket && !stored.damaged.empty())
      throw std::runtime_error(describe_damage(stored.damaged));
  }
  if (socket) serve(loop, config, store, *socket, orders.serving);
  return 0;
}

}  // namespace earshot::world
