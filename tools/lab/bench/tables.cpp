#include "tools/lab/bench/tables.h"

#include <fmt/format.h>

#include <algorithm>

#include "tools/lab/sweep/tables.h"

namespace earshot::bench {
namespace {

std::string figure(std::optional<double> value, int decimals) {
  return value ? fmt::format("{:.{}f}", *value, decimals) : "-";
}

std::vector<std::string> crowd_row(const Curve& curve, double budget) {
  const auto within = std::find_if(curve.samples.rbegin(), curve.samples.rend(),
                                   [&](const Sample& sample) { return sample.upload <= budget; });
  if (within == curve.samples.rend()) return {curve.name, "-", "-", "-", "-", "-", "-", "-"};
  const std::optional<double> largest = crossing(curve.samples, budget);
  return {curve.name,
          largest ? std::to_string(static_cast<std::size_t>(*largest))
                  : fmt::format("over {}", within->peers),
          std::to_string(within->peers),
          figure(within->upload, 0),
          figure(within->seen, 0),
          figure(within->consistency, 4),
          figure(within->drift, 2),
          figure(within->drift_near, 2)};
}

}  // namespace

std::string crowd_table(const std::vector<Curve>& curves, double budget) {
  sweep::Rows rows{{"Design", fmt::format("Crowd at {:g} KB/s", budget / 1000),
                    "Last run within it", "Its upload", "Avatars seen", "Consistency", "Drift",
                    "Near drift"}};
  for (const Curve& curve : curves) rows.push_back(crowd_row(curve, budget));
  return sweep::markdown_table(rows);
}

std::string cost_table(const run::Result& swarm, const Floor& floor) {
  const score::Summary& figures = swarm.figures;
  const auto megabytes =
      swarm.memory_per_peer ? std::optional(*swarm.memory_per_peer / 1e6) : std::nullopt;
  return sweep::markdown_table(
      {{fmt::format("{} processes", figures.peers), "Datagrams a second", "CPU, % of a core",
        "Times the floor", "PSS, MB", "Upload", "Consistency", "Drift"},
       {"earshotd", figure(figures.datagrams_mean, 1), figure(100 * figures.cpu_per_peer, 3),
        figure(figures.cpu_per_peer / floor.cpu, 2), figure(megabytes, 2),
        figure(figures.upload_mean, 0), figure(figures.consistency, 4), figure(figures.drift, 2)},
       {"bare UDP", figure(floor.sent, 1), figure(100 * floor.cpu, 3), "1", "-", "-", "-", "-"}});
}

}  // namespace earshot::bench
