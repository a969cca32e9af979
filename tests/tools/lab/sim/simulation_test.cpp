#include "tools/lab/sim/simulation.h"

#include <gtest/gtest.h>

#include "proto/log.pb.h"
#include "tools/lab/scenario/option_table.h"

namespace earshot::sim {
namespace {

std::vector<std::string> lines_on(std::size_t threads, const std::string& delay) {
  scenario::ScenarioOptions options;
  options.seed = 4;
  for (const auto& [name, value] : SettingTexts{{"peers", "40"},
                                                {"world", "400x400"},
                                                {"walk", "players"},
                                                {"seconds", "3"},
                                                {"delay", delay},
                                                {"loss", "0.05"},
                                                {"reorder", "0.05"},
                                                {"kill", "0.2@1"},
                                                {"objects", "20"}})
    scenario::set_option(options, name, value);
  std::vector<std::string> lines;
  const Observer observer{.on_line = [&](std::size_t, const log::Line& line) {
    lines.push_back(line.SerializeAsString());
  }};
  std::ignore = simulate(scenario::plan(options), observer, threads);
  return lines;
}

// Without threads, every turn is taken in the order of time.
TEST(Simulation, LogsTheSameOnAnyNumberOfThreads) {
  for (const std::string delay : {"0", "60"}) {
    const std::vector<std::string> in_order = lines_on(0, delay);
    EXPECT_GT(in_order.size(), 100);
    EXPECT_TRUE(lines_on(1, delay) == in_order) << delay;
    EXPECT_TRUE(lines_on(3, delay) == in_order) << delay;
  }
}

}  // namespace
}  // namespace earshot::sim
