#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "peer/features/objects/object.h"
#include "tools/readers/table/numbers.h"

// One record of an import, in whichever form it came. Every call may throw InputError.
namespace earshot::store {

inline constexpr std::uint32_t kExportFormat = 3;

/// By their names in lower case. What is absent is unset.
using Fields = std::map<std::string, std::string, std::less<>>;

struct Record {
  std::optional<objects::Object> object;  // An export of an empty store has a record without one.
  std::uint64_t next_id = 0;
  std::uint32_t format = 0;
  bool mentions_lock = false;
};

/// In lower case. Dropping an unknown column in silence would lose what it holds.
[[nodiscard]] std::string checked_name(std::string_view name);

[[nodiscard]] Record record_of(Fields fields, const table::Numbers& numbers);

}  // namespace earshot::store
