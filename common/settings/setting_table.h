#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/settings/repeats.h"
#include "common/settings/settings.h"

namespace earshot {

/// One shared setting, as flags, config files, summaries and the wire see it.
struct SettingSpec {
  enum class Scope : std::uint8_t { kWorld, kPeer };

  std::string_view name;        // The flag without its dashes.
  std::string_view value_name;  // For --help.
  Scope scope;
  std::string help;  // With the range, and how a derived default is found.
  std::function<void(Settings&, std::string_view flag, std::string_view text)> parse;
  /// Text that parses back to the same value. Empty for a derived value not yet filled in.
  std::function<std::string(const Settings&)> format;
  Repeats repeats = Repeats::kLaterWins;
};

[[nodiscard]] std::span<const SettingSpec> setting_table();

/// Parses one setting and marks it as given. Throws InputError, naming the flag.
void set_setting(Settings& settings, std::string_view name, std::string_view text);

using SettingTexts = std::vector<std::pair<std::string, std::string>>;

/// The settings that all peers of a world share, from complete settings.
[[nodiscard]] SettingTexts world_settings(const Settings& settings);

/// Those, and the defaults that the world gives to a joiner's own.
[[nodiscard]] SettingTexts settings_for_joiners(const Settings& settings);

/// A joiner's settings, completed with the world's. Throws InputError, naming the setting, if the
/// joiner was given one that differs.
[[nodiscard]] Settings adopt_world(Settings joiner, const SettingTexts& world);

}  // namespace earshot
