#pragma once

#include <string>
#include <utility>
#include <vector>

#include "common/settings/settings.h"

namespace earshot {

using SettingTexts = std::vector<std::pair<std::string, std::string>>;

/// The settings that all peers of a world share, from complete settings.
[[nodiscard]] SettingTexts world_settings(const Settings& settings);

/// Those, and the defaults that the world gives to a joiner's own.
[[nodiscard]] SettingTexts settings_for_joiners(const Settings& settings);

/// A joiner's settings, completed with the world's. Throws InputError, naming the setting, if the
/// joiner was given one that differs.
[[nodiscard]] Settings adopt_world(Settings joiner, const SettingTexts& world);

}  // namespace earshot
