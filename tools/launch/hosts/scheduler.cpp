#include "tools/launch/hosts/scheduler.h"

#include <fmt/core.h>

#include "common/map/map.h"
#include "tools/launch/hosts/addresses.h"
#include "tools/launch/swarm/daemon_args.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::hosts {
namespace {

using namespace std::chrono_literals;

bool await_hosts(const HostOptions& options, Scheduler& scheduler, RemoteHosts& hosts,
                 swarm::RunClock& clock) {
  Duration silence = 5s;
  Time next_report = clock.now() + silence;
  while (hosts.machines() < options.count || hosts.present().size() < options.count) {
    if (clock.interrupts() > 0) return false;
    hosts.wait(50ms);
    for (const auto& notice : hosts.poll().notices) {
      scheduler.check();
      throw std::runtime_error("before any peer was started, " + notice.text);
    }
    scheduler.check();
    clock.sleep_until(clock.now());
    if (clock.interrupts() > 0) return false;
    if (clock.now() < next_report) continue;
    swarm::tell(fmt::format("waiting: {} of {} hosts are there", hosts.machines(), options.count));
    silence = std::min<Duration>(2 * silence, 5min);
    next_report = clock.now() + silence;
  }
  return true;
}

}  // namespace

bool muster(const scenario::Scenario& scenario, const HostOptions& options, Scheduler& scheduler,
            RemoteHosts& hosts, swarm::RunClock& clock) {
  const auto& map = scenario.settings().map;
  if (map && map->bytes().size() > Channel::kMaxMessageBytes - 1000) {
    throw std::runtime_error(
        fmt::format("hosts take a baked map of under {} MiB; use a larger --tile-area",
                    Channel::kMaxMessageBytes >> 20U));
  }
  try {
    if (!await_hosts(options, scheduler, hosts, clock)) return false;
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(error.what() + scheduler.advice());
  }

  const std::vector<host::Hello> hellos = hosts.present();
  const std::vector<Ipv4> addresses = choose_addresses(hellos, options.interface);
  const std::size_t machines = scheduler.is_one_machine() ? 1 : hellos.size();
  std::vector<host::Setup> setups(hellos.size());
  for (std::size_t place = 0; place < hellos.size(); ++place) {
    host::Setup& setup = setups[place];
    setup.set_address(addresses[place]);
    setup.set_port_modulus(static_cast<std::uint32_t>(swarm::port_modulus(scenario.faults())));
    setup.set_peers(static_cast<std::uint32_t>(scenario.most_peers_at_once() / machines));
    if (map) setup.set_map(std::string(map->bytes()));
    if (!scenario.options.keys.empty()) setup.set_keys(keys::to_text(scenario.options.keys));
    setup.set_logs_keys(hosts.takes_keys());
    setup.set_tick(scenario.settings().tick().count());
    swarm::tell(fmt::format("host {} is at {}", swarm::printable(hellos[place].name()),
                            ipv4_text(addresses[place])));
  }
  hosts.set_up(setups);
  return true;
}

}  // namespace earshot::hosts
