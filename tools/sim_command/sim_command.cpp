#include "tools/sim_command/sim_command.h"

#include <fmt/core.h>

#include "tools/scenario/command_flags.h"
#include "tools/scenario/option_table.h"
#include "tools/sim/simulation.h"

namespace earshot {

int run_sim(const flags::Args& args) {
  scenario::ScenarioOptions options;
  flags::Command command("earshot sim", "Runs a scenario in the simulator.");
  scenario::declare_flags(command, true, [&](std::string_view name, std::string_view text) {
    scenario::set_option(options, name, text);
  });
  if (!command.parse(args)) return 0;
  const auto show = [](const score::Second& s) { fmt::print(stderr, "{}\n", run::live_line(s)); };
  fmt::print("{}", run::summary_text(sim::simulate(scenario::plan(options), {.on_second = show})));
  return 0;
}

}  // namespace earshot
