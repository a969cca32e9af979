#pragma once

#include "tools/servers/store/database.h"
#include "tools/servers/store/store.h"

// A store's tables, in every format. All but make_tables() run within the caller's transaction.
namespace earshot::store {

inline constexpr std::int64_t kStoreFormat = 3;

void make_tables(const Database& database);

/// Checks the whole file, and gives its format.
std::int64_t check(const Database& database);
[[nodiscard]] Contents read_contents(const Database& database, std::int64_t format);

/// From format 1, which has no checksums, or 2, which has no locks. A damaged row stays so.
void migrate(const Database& database, std::int64_t format);
void write_changes(const Database& database, const Contents& changes);

}  // namespace earshot::store
