#pragma once

#include <span>
#include <string>
#include <string_view>

#include "tools/store/store.h"

namespace earshot::store {

/// From CSV or JSON lines, whichever the text is. An id or a version that is left out is 0. Throws
/// InputError, naming the file and the line.
[[nodiscard]] std::vector<objects::Object> parse_objects(std::string_view content,
                                                         std::string_view name);

[[nodiscard]] std::string to_csv(std::span<const objects::Object> all);
[[nodiscard]] std::string to_json_lines(std::span<const objects::Object> all);

/// The commit that adds these to a store. One with the id of a stored object replaces it, and gets
/// a higher version if it differs. Throws InputError if the store has no room for them.
[[nodiscard]] Contents plan_import(const Contents& stored, std::vector<objects::Object> imported);

}  // namespace earshot::store
