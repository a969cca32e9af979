#include "tools/launch/hosts/kernel_tables.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <fstream>
#include <numbers>

namespace earshot::hosts {
namespace {

std::optional<std::size_t> read_setting(const std::filesystem::path& proc, std::string name) {
  std::ranges::replace(name, '.', '/');
  std::size_t value = 0;
  return std::ifstream(proc / "sys" / name) >> value ? std::optional(value) : std::nullopt;
}

std::string advice(const std::string& setting, std::size_t needed) {
  return fmt::format("as root, run: sysctl -w {}={}", setting, std::bit_ceil(2 * needed));
}

}  // namespace

void check_neighbour_table(std::size_t containers, const std::filesystem::path& proc) {
  const std::string setting = "net.ipv4.neigh.default.gc_thresh3";
  // The bridge is a neighbour too.
  const std::size_t needed = (containers + 1) * containers;
  const auto limit = read_setting(proc, setting);
  if (!limit || needed <= *limit) return;
  throw std::runtime_error(fmt::format(
      "{} containers that all talk to each other need {} entries in the kernel's neighbour table, "
      "which holds {}; use fewer --hosts, or {}",
      containers, needed, *limit, advice(setting, needed)));
}

double flows_needed(const scenario::Scenario& scenario, std::size_t containers) {
  constexpr double kVoronoiNeighbours = 6;
  constexpr double kLinksPerSpacing = 6;  // New ones, as an avatar covers the distance between two.
  constexpr double kFlowLife = 120;       // Seconds, at Linux's default.
  const Settings& settings = scenario.settings();
  const auto peers = static_cast<double>(scenario.most_peers_at_once());
  const double density = peers / (settings.world.x * settings.world.y);
  const bool moves = settings.walk != WalkKind::kStill;
  const double speed = moves ? settings.speed : 0;
  const double life = std::min(kFlowLife, scenario.seconds());
  double links = kVoronoiNeighbours + kLinksPerSpacing * speed * std::sqrt(density) * life;
  if (settings.cast == CastMode::kDirect) {
    links += density * settings.max_aoi * (std::numbers::pi * settings.max_aoi + 3 * speed * life);
  }
  const double elsewhere = 1 - 1 / static_cast<double>(containers);
  return peers * std::min(links, peers) * elsewhere / 2;
}

std::optional<std::string> check_conntrack(const scenario::Scenario& scenario,
                                           std::size_t containers,
                                           const std::filesystem::path& proc) {
  const std::string setting = "net.netfilter.nf_conntrack_max";
  const auto limit = read_setting(proc, setting);
  if (!limit || read_setting(proc, "net.bridge.bridge-nf-call-iptables") != 1) return std::nullopt;
  const std::size_t needed = static_cast<std::size_t>(flows_needed(scenario, containers)) +
                             read_setting(proc, "net.netfilter.nf_conntrack_count").value_or(0);
  if (needed <= *limit) return std::nullopt;
  return fmt::format(
      "the links between containers may need some {} entries in the kernel's connection tracker, "
      "which holds {} and drops datagrams when it is full; {}",
      needed, *limit, advice(setting, needed));
}

}  // namespace earshot::hosts
