#include "tools/lab/sweep/sweep_flags.h"

#include "tools/lab/scenario/command_flags.h"

namespace earshot::sweep {

void SweepFlags::declare_seeds(flags::Command& command) {
  command.flag("seeds", "N",
               "Repeat with this many seeds, from --seed up, and show mean and spread", "1",
               [this](std::string_view text) { seeds_ = parse_seed_count(text); });
}

void SweepFlags::declare_scenario(flags::Command& command, bool simulator) {
  scenario::declare_flags(command, simulator, [this](std::string_view name, std::string_view text) {
    // Checked now, while a config file's line is known.
    std::ignore = expand({{std::string(name), std::string(text)}});
    if (name == "seed") {
      seed_ = text;
    } else {
      typed_.emplace_back(name, text);
    }
  });
}

}  // namespace earshot::sweep
