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

inline constexpr double kShortestLength = 0.001;
inline constexpr double kLongestLength = 1e9;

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

/// Null if there is none of that name.
[[nodiscard]] const SettingSpec* find_setting(std::string_view name);

/// Parses one setting and marks it as given. Throws InputError, naming the flag.
void set_setting(Settings& settings, std::string_view name, std::string_view text);

}  // namespace earshot
