#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace earshot::test {

/// A built program, such as "earshotd". The test's target must depend on it (add_dependencies).
[[nodiscard]] std::string program(std::string_view name);

/// The root of the checkout.
[[nodiscard]] std::filesystem::path source_folder();

/// The public data sets, from EARSHOT_DATA. Nothing where they are absent: the test should skip.
[[nodiscard]] std::optional<std::filesystem::path> data_folder();

}  // namespace earshot::test
