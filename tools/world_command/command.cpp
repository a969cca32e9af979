#include "tools/world_command/command.h"

#include <fmt/format.h>
#include <unistd.h>

#include <csignal>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/text/table.h"
#include "common/text/text_file.h"
#include "peer/driver/host_port.h"
#include "peer/driver/identity.h"
#include "tools/run/run_folder.h"
#include "tools/scenario/option_table.h"
#include "tools/store/object_files.h"
#include "tools/swarm/run_clock.h"
#include "tools/world_command/serve.h"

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
  std::optional<driver::HostPort> listen;
  Serving serving;
  scenario::ScenarioOptions scenario;
};

void declare_flags(flags::Command& command, Orders& orders) {
  command.flag("store", "FILE", "The SQLite file with the objects; created if absent", "",
               flags::store(orders.store));
  command.flag("listen", "HOST:PORT", "Serve on this UDP address. Port 0 picks a free one", "",
               [&](Text text) { orders.listen = driver::parse_host_port("--listen", text); });
  command.flag("import", "FILE", "First add the objects of a CSV or JSON lines file", "",
               flags::store(orders.import_file));
  command.flag("export", "FILE",
               "Write all objects, as CSV if the name ends in .csv and else as JSON lines; - is "
               "stdout. Works while a server runs",
               "", flags::store(orders.export_file));
  command.toggle("force", "Let --export replace a file", orders.force);
  command.flag("key-file", "FILE", "The world's key, from earshot keygen. SIGHUP reads it again",
               "", flags::store(orders.serving.key_file));
  command.flag("log", "FILE", "Bandwidth log: a JSON line per second, appended", "",
               flags::store(orders.serving.log_file));
  const auto setter = [&orders](Text name) {
    return [&orders, name](Text text) { scenario::set_option(orders.scenario, name, text); };
  };
  command.flag("world", "WxH", "Size of the world, for the cells", "1000x1000", setter("world"));
  command.heading("Channels, and an emulated game");
  for (const scenario::OptionSpec& spec : scenario::option_table()) {
    if (!spec.for_server) continue;
    command.flag(std::string(spec.name), std::string(spec.value_name), spec.help,
                 spec.format(orders.scenario), setter(spec.name));
  }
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
  if (orders.export_file.empty() || orders.export_file == "-") return;
  if (fs::weakly_canonical(fs::absolute(orders.export_file)) ==
      fs::weakly_canonical(fs::absolute(orders.store))) {
    throw InputError("--export names the store itself");
  }
  if (!orders.force && fs::is_regular_file(orders.export_file)) {
    throw InputError(
        fmt::format("--export {}: the file exists; add --force to replace it", orders.export_file));
  }
}

void export_objects(const store::Contents& stored, const fs::path& path) {
  const std::string text = text::to_lower(path.extension().string()) == ".csv"
                               ? store::to_csv(stored.objects)
                               : store::to_json_lines(stored.objects);
  if (path == "-") {
    fmt::print("{}", text);
  } else if (fs::exists(path) && !fs::is_regular_file(path)) {
    run::write_file(path, text, run::Writing::kReplace);
  } else {
    // A full disk must not cost the earlier export.
    const fs::path draft = fmt::format("{}.part-{}", path.string(), getpid());
    try {
      run::write_file(draft, text, run::Writing::kReplace);
    } catch (const std::runtime_error&) {
      unlink(draft.c_str());
      throw;
    }
    fs::rename(draft, path);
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
  if (orders.listen) swarm::hold_hangups();
  std::signal(SIGXFSZ, SIG_IGN);  // A quota must fail a write, not end the server.

  // What can be refused comes first, so that a mistake leaves no new store behind.
  ServerConfig config{orders.scenario.server, orders.scenario.settings.world,
                      orders.scenario.seed.value_or(1), driver::system_entropy(),
                      driver::system_entropy()};
  if (!orders.serving.key_file.empty()) config.keys = keys::read_file(orders.serving.key_file);
  const CellGrid fits(config.world, config.options.channel_cell);
  const bool imports = !orders.import_file.empty();
  std::vector<objects::Object> imported;
  if (imports) {
    imported = store::parse_objects(text::read_text_file(orders.import_file), orders.import_file);
  }
  std::optional<driver::UdpSocket> socket;
  if (orders.listen) socket.emplace(driver::resolve("--listen", *orders.listen));

  Store store(orders.store, imports || socket ? Store::Access::kWrite : Store::Access::kRead);
  if (imports) {
    const store::Contents changes = store::plan_import(store.load(), std::move(imported));
    store.commit(changes);
    fmt::print(stderr, "imported {} objects\n", changes.objects.size());
  }
  if (!orders.export_file.empty()) export_objects(store.load(), orders.export_file);
  if (socket) serve(config, store, *socket, orders.serving);
  return 0;
}

}  // namespace earshot::world
