#pragma once

#include <functional>
#include <string_view>

#include "common/flags/command.h"

namespace earshot::scenario {

/// Takes a flag's name, without dashes, and a value as typed: the arguments of set_option().
using OptionSetter = std::function<void(std::string_view name, std::string_view text)>;

/// Gives a command the scenario's flags and the shared settings, under their headings.
void declare_flags(flags::Command& command, bool simulator, const OptionSetter& set);

}  // namespace earshot::scenario
