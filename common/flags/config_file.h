#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "common/settings/repeats.h"

namespace earshot::flags {

struct ConfigValue {
  enum class Kind : std::uint8_t { kText, kNumber, kBoolean, kPair };

  Kind kind = Kind::kText;
  std::string text;  // A pair's is "A,B".
};

struct ConfigEntry {
  std::string key;                  // With dashes for underscores, and after a table's name.
  std::vector<ConfigValue> values;  // One, or the items of an array.
  std::string file;
  std::size_t line = 0;
  bool is_in_table = false;
};

/// The keys of a TOML file, in its order. Throws InputError, naming file and line.
[[nodiscard]] std::vector<ConfigEntry> read_config(const std::string& path);

/// One `[[group]]` or `[[event]]`.
struct ConfigSection {
  std::string name;
  std::size_t line = 0;
  std::vector<ConfigEntry> entries;
};

/// A config file that also has sections.
struct ExperimentFile {
  std::vector<ConfigEntry> entries;
  std::vector<ConfigSection> sections;  // In the file's order.
};

/// Throws as read_config() does.
[[nodiscard]] ExperimentFile read_experiment_file(const std::string& path);

/// Throws InputError, for a key that is no flag's name.
[[noreturn]] void refuse_key(const ConfigEntry& entry);

/// The values as they would be typed after a flag whose help shows this name for its value: empty
/// for a switch, NAME for a choice, WxH for a size. Throws InputError.
[[nodiscard]] std::vector<std::string> as_typed(const ConfigEntry& entry,
                                                std::string_view value_name, Repeats repeats);

}  // namespace earshot::flags
