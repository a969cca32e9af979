#include "tools/lab/scenario/command_flags.h"

#include "tools/lab/scenario/option_table.h"
#include "tools/readers/encoding/encoding.h"

namespace earshot::scenario {

void declare_flags(flags::Command& command, bool simulator, const flags::NamedSetter& set) {
  const ScenarioOptions defaults;
  for (const OptionSpec& spec : option_table()) {
    if (spec.simulator_only && !simulator) continue;
    command.heading(spec.heading);
    if (spec.value_name.empty()) {
      command.toggle(spec.name, spec.help,
                     [set, &spec](std::string_view text) { set(spec.name, text); });
      continue;
    }
    command.flag(
        spec.name, spec.value_name, spec.help, spec.format(defaults),
        [set, &spec](std::string_view text) { set(spec.name, text); }, spec.repeats);
  }
  command.settings(defaults.settings, set);
}

void declare_encoding(flags::Command& command, std::string& encoding) {
  command.flag("encoding", "NAME", encoding::kHelp, "",
               [&encoding](std::string_view text) { encoding = encoding::parse_name(text); });
}

}  // namespace earshot::scenario
