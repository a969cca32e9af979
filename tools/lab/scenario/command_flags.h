#pragma once

#include "common/flags/command.h"

namespace earshot::scenario {

/// Gives a command the scenario's flags and the shared settings, under their headings. `set` gets
/// the arguments of set_option().
void declare_flags(flags::Command& command, bool simulator, const flags::NamedSetter& set);

/// Declares --encoding, for a command that reads a map but has no scenario.
void declare_encoding(flags::Command& command, std::string& encoding);

}  // namespace earshot::scenario
