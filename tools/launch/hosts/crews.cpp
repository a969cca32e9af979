#include "tools/launch/hosts/crews.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "tools/launch/swarm/tell.h"

namespace earshot::hosts {
namespace {

using Hosts = std::vector<run::HostReport>;

constexpr std::size_t kMostNamed = 5;

bool is_of_the_world(std::string_view name) {
  return std::ranges::any_of(setting_table(), [&](const SettingSpec& spec) {
    return spec.name == name && spec.scope == SettingSpec::Scope::kWorld;
  });
}

// A setting that no host can tell is left out.
void fill_in_inherited(Hosts& hosts) {
  const auto inherits = [](const run::HostReport& host, const std::string& name) {
    return std::ranges::count(host.crew->inherited, name) > 0;
  };
  std::map<std::string, std::string> world;
  for (const run::HostReport& host : hosts) {
    for (const auto& [name, value] : host.crew->settings) {
      if (host.crew->starts_world) {
        world[name] = value;
      } else if (!inherits(host, name) && is_of_the_world(name)) {
        world.emplace(name, value);
      }
    }
  }
  for (run::HostReport& host : hosts) {
    std::erase_if(host.crew->settings, [&](const auto& setting) {
      return inherits(host, setting.first) && !world.contains(setting.first);
    });
    for (auto& [name, value] : host.crew->settings) {
      if (inherits(host, name)) value = world[name];
    }
  }
}

std::vector<std::string> differences(const Hosts& hosts) {
  std::map<std::string, std::set<std::string>> values;
  for (const run::HostReport& host : hosts) {
    for (const auto& [name, value] : host.crew->settings) values["--" + name].insert(value);
    values["--key-file"].insert(host.crew->has_key ? "on" : "off");
    values["version"].insert(host.version);
  }
  std::vector<std::string> names;
  for (const auto& [name, seen] : values) {
    if (seen.size() > 1) names.push_back(swarm::printable(name));
  }
  return names;
}

std::optional<std::string> describe_unjoined(const Hosts& hosts) {
  std::vector<std::string> parts;
  int total = 0;
  for (const run::HostReport& host : hosts) {
    const int unjoined = host.crew->wanted - host.crew->joined;
    total += unjoined;
    if (unjoined > 0)
      parts.push_back(fmt::format("{} of {} on host {}", unjoined, host.crew->wanted, host.name));
  }
  if (total == 0) return std::nullopt;
  const bool has_more = parts.size() > kMostNamed;
  if (has_more) parts.resize(kMostNamed);
  return fmt::format("{} never joined: {}{}; what they printed is in processes/",
                     total == 1 ? "a peer" : fmt::format("{} peers", total), fmt::join(parts, ", "),
                     has_more ? " and others" : "");
}

}  // namespace

void sum_up_crews(run::Result& result) {
  Hosts& hosts = result.hosts;
  if (hosts.empty()) return;
  fill_in_inherited(hosts);
  const auto largest = std::ranges::max_element(
      hosts, {}, [](const run::HostReport& host) { return host.crew->wanted; });
  result.settings = largest->crew->settings;
  result.encrypted = true;
  if (const auto names = differences(hosts); !names.empty()) {
    result.warnings.push_back(
        fmt::format("the hosts differ in {}; the run's settings are those of host {}, and "
                    "summary.json has each host's",
                    fmt::join(names, ", "), largest->name));
  }
  if (auto warning = describe_unjoined(hosts)) result.warnings.push_back(std::move(*warning));
}

}  // namespace earshot::hosts
