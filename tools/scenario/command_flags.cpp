#include "tools/scenario/command_flags.h"

#include "tools/scenario/option_table.h"

namespace earshot::scenario {

void declare_flags(flags::Command& command, bool simulator, const OptionSetter& set) {
  const ScenarioOptions defaults;
  for (const OptionSpec& spec : option_table()) {
    if (spec.simulator_only && !simulator) continue;
    const std::string name(spec.name);
    const std::string value_name(spec.value_name);
    const auto setter = [set, name](std::string_view text) { set(name, text); };
    command.heading(std::string(spec.heading));
    if (spec.repeatable) {
      command.repeatable(name, value_name, spec.help, setter);
    } else {
      command.flag(name, value_name, spec.help, spec.format(defaults), setter);
    }
  }
  command.settings(defaults.settings, set);
}

}  // namespace earshot::scenario
