#pragma once

#include <set>
#include <string>
#include <string_view>

#include "tools/readers/table/dialect.h"
#include "tools/servers/store/store.h"

namespace earshot::store {

/// What a file of objects holds. An id or a version that is left out is 0.
struct Import {
  std::vector<objects::Object> objects;
  std::uint64_t next_id = 1;         // The ids below it were in use where the file was exported.
  bool is_of_format_1 = false;       // An export that does not say which those were.
  std::set<objects::Id> keep_locks;  // Their records have no field "locked".
};

/// From a table, JSON lines or a JSON array, whichever the text is. Throws InputError, naming the
/// file and the line.
[[nodiscard]] Import parse_objects(std::string_view content, std::string_view name,
                                   const table::Dialect& dialect = {});

/// Each row has the next id, so that it outlasts sorting and filtering.
[[nodiscard]] std::string to_csv(const Contents& stored);
[[nodiscard]] std::string to_json_lines(const Contents& stored);

/// The commit that adds these to a store. One with the id of a stored object replaces it, and gets
/// a higher version if it differs. A file that knows nothing of locks opens none. Throws InputError
/// if the store has no room for them.
[[nodiscard]] Contents plan_import(const Contents& stored, Import imported);

}  // namespace earshot::store
