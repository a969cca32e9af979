#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace earshot::encoding {

inline constexpr std::string_view kHelp =
    "The encoding of maps and tables that are not Unicode, as in windows-1252; iconv --list has "
    "the names";

/// The value of --encoding. Throws InputError if iconv does not know it.
[[nodiscard]] std::string parse_name(std::string_view name);

/// As UTF-8. Without an encoding, or with a byte order mark, the bytes must be Unicode. Throws
/// InputError, naming the file, the line and --encoding.
[[nodiscard]] std::string decode(std::string bytes, std::string_view file,
                                 const std::string& encoding);

[[nodiscard]] std::string read_file(const std::filesystem::path& path, const std::string& encoding);

}  // namespace earshot::encoding
