#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace earshot::flags {

struct ConfigEntry {
  std::string key;                  // With dashes where the file had underscores.
  std::vector<std::string> values;  // One, or the items of an array.
  std::size_t line = 0;
};

/// Reads the flat part of TOML: keys with strings, numbers, booleans or arrays of them. Quotes may
/// be left out. CLI11's reader is not used, since it skips what it cannot read and knows no line
/// numbers. Throws InputError, naming file and line.
[[nodiscard]] std::vector<ConfigEntry> read_config(const std::string& path);

}  // namespace earshot::flags
