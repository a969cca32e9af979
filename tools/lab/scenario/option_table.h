#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "common/settings/setting_table.h"
#include "common/settings/world_settings.h"
#include "tools/lab/scenario/options.h"

namespace earshot::scenario {

/// One flag that `swarm` and `sim` take beside the shared settings.
struct OptionSpec {
  std::string_view name;        // The flag without its dashes.
  std::string_view value_name;  // For --help. Empty for a switch.
  std::string help;
  std::function<void(ScenarioOptions&, std::string_view flag, std::string_view text)> parse;
  /// Text that parses back to the same value. Empty for one that is unset or not yet derived. The
  /// values of a repeatable flag are joined by spaces.
  std::function<std::string(const ScenarioOptions&)> format;
  std::string_view heading = {};  // For --help. Flags under one heading stand together.
  Repeats repeats = Repeats::kLaterWins;
  bool simulator_only = false;
  bool for_server = false;  // `earshot world` takes it too.
  bool for_files = false;   // So it does for its import.
};

[[nodiscard]] std::span<const OptionSpec> option_table();

/// Parses a flag of this table or of setting_table(). Throws InputError, naming the flag.
void set_option(ScenarioOptions& options, std::string_view name, std::string_view text);

/// Every setting and option that has a value, as name and text.
[[nodiscard]] SettingTexts option_texts(const ScenarioOptions& options, bool simulator);

}  // namespace earshot::scenario
