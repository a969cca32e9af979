#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "common/settings/repeats.h"

namespace earshot::flags {

/// Of the values that a flag was given, those to set, in order. Warns on stderr if that drops a
/// file or an address. Throws InputError if they are ambiguous.
[[nodiscard]] std::vector<std::string> settle_repeats(std::string_view flag,
                                                      std::string_view value_name, Repeats repeats,
                                                      std::vector<std::string> values);

}  // namespace earshot::flags
