#include "tools/store/store.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstring>

#include "common/base/errors.h"
#include "peer/objects/codec.h"
#include "tools/store/database.h"

namespace earshot::store {
namespace {

namespace fs = std::filesystem;

constexpr std::int64_t kApplicationId = 0x45617273;  // "Ears"
constexpr std::int64_t kFormat = 1;

std::int64_t as_signed(std::uint64_t value) { return static_cast<std::int64_t>(value); }

void make_tables(const Database& database) {
  database.run(fmt::format(R"(
    BEGIN;
    PRAGMA application_id = {};
    PRAGMA user_version = {};
    CREATE TABLE objects (id INTEGER PRIMARY KEY, version INTEGER NOT NULL,
                          x REAL NOT NULL, y REAL NOT NULL, data BLOB NOT NULL);
    CREATE TABLE receipts (number INTEGER PRIMARY KEY, token INTEGER NOT NULL,
                           id INTEGER NOT NULL, version INTEGER NOT NULL);
    CREATE TABLE counters (revision INTEGER NOT NULL, next_id INTEGER NOT NULL);
    INSERT INTO counters VALUES (1, 1);
    COMMIT)",
                           kApplicationId, kFormat)
                   .c_str());
}

[[noreturn]] void fail_with_errno(const fs::path& path) {
  throw std::runtime_error(fmt::format("cannot use {}: {}", path.string(), std::strerror(errno)));
}

// Under another name first, so that an empty or half-made file is always a sign of damage.
void make_store(const fs::path& path) {
  if (fs::exists(path.string() + "-journal")) {
    fail_as_damaged(path.string(), "it is missing, and its journal is not");
  }
  const std::string draft = fmt::format("{}.new-{}", fs::absolute(path).string(), getpid());
  const int file = open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (file < 0) fail_with_errno(path);
  close(file);
  try {
    make_tables(Database(draft, path.string()));
    // The first commit syncs the folder, and this name with it.
    if (renameat2(AT_FDCWD, draft.c_str(), AT_FDCWD, path.c_str(), RENAME_NOREPLACE) != 0 &&
        ::link(draft.c_str(), path.c_str()) != 0 && errno != EEXIST) {
      fail_with_errno(path);
    }
  } catch (...) {
    unlink(draft.c_str());
    throw;
  }
  unlink(draft.c_str());
}

void check(const Database& database) {
  if (database.integer("PRAGMA application_id") != kApplicationId) {
    database.fail_as_damaged("another program made it");
  }
  if (const std::int64_t format = database.integer("PRAGMA user_version"); format > kFormat) {
    throw std::runtime_error(fmt::format("{} has format {}, which is newer than this version's {}",
                                         database.name(), format, kFormat));
  }
  Database::Statement verdict(database, "PRAGMA quick_check(1)");
  if (verdict.next() && verdict.bytes(0) != "ok") database.fail_as_damaged("SQLite's check fails");
}

Contents read_contents(const Database& database) {
  Contents all{static_cast<std::uint64_t>(database.integer("SELECT revision FROM counters")),
               static_cast<std::uint64_t>(database.integer("SELECT next_id FROM counters"))};
  if (as_signed(all.revision) < 1 || all.next_id < 1 || all.next_id > objects::kIdLimit) {
    database.fail_as_damaged("its counters are out of range");
  }
  Database::Statement rows(database, "SELECT id, version, x, y, data FROM objects ORDER BY id");
  while (rows.next()) {
    const std::int64_t id = rows.integer(0);
    const std::int64_t version = rows.integer(1);
    const objects::Object& object =
        all.objects.emplace_back(objects::Object{static_cast<objects::Id>(id),
                                                 static_cast<std::uint32_t>(version),
                                                 {rows.real(2), rows.real(3)},
                                                 rows.bytes(4)});
    if (id < 1 || id >= as_signed(all.next_id) || version < 1 || version != object.version ||
        !objects::is_valid(object.position) || object.data.size() > objects::kMaxDataBytes) {
      database.fail_as_damaged(fmt::format("object {} breaks a limit", id));
    }
  }
  Database::Statement receipts(database, "SELECT token, id, version FROM receipts ORDER BY number");
  while (receipts.next()) {
    all.receipts.push_back({static_cast<std::uint64_t>(receipts.integer(0)),
                            static_cast<objects::Id>(receipts.integer(1)),
                            static_cast<std::uint32_t>(receipts.integer(2))});
  }
  return all;
}

void write_changes(const Database& database, const Contents& changes) {
  using Statement = Database::Statement;
  Statement put(database, "INSERT OR REPLACE INTO objects VALUES (?, ?, ?, ?, ?)");
  Statement remove(database, "DELETE FROM objects WHERE id = ?");
  for (const objects::Object& object : changes.objects) {
    if (object.deleted) {
      remove.run(as_signed(object.id));
    } else {
      put.run(as_signed(object.id), as_signed(object.version), object.position.x, object.position.y,
              object.data);
    }
  }
  Statement note(database, "INSERT INTO receipts (token, id, version) VALUES (?, ?, ?)");
  for (const Receipt& receipt : changes.receipts) {
    note.run(as_signed(receipt.token), as_signed(receipt.id), as_signed(receipt.version));
  }
  Statement(database, "DELETE FROM receipts WHERE number <= (SELECT max(number) FROM receipts) - ?")
      .run(as_signed(kKeptReceipts));
  Statement(database, "UPDATE counters SET revision = ?, next_id = ?")
      .run(as_signed(changes.revision), as_signed(changes.next_id));
}

void transact(const Database& database, const char* begin, const auto& work) {
  try {
    database.run(begin);
    work();
    database.run("COMMIT");
  } catch (...) {
    database.roll_back();
    throw;
  }
}

}  // namespace

Store::Store() : database_(std::make_unique<Database>(":memory:", "the store")) {
  make_tables(*database_);
}

Store::Store(const fs::path& path, Access access) {
  std::error_code error;
  // A link to nowhere may lead to a disk that is not mounted.
  if (!fs::exists(fs::symlink_status(path, error))) {
    if (access == Access::kRead) {
      throw InputError(fmt::format("--store {}: there is no such file", path.string()));
    }
    make_store(path);
  }
  const std::uintmax_t size = fs::file_size(path, error);
  if (error) {
    throw std::runtime_error(fmt::format("cannot use {}: {}", path.string(), error.message()));
  }
  if (size == 0) fail_as_damaged(path.string(), "it has no bytes");
  // An absolute path is never one of SQLite's special names.
  database_ = std::make_unique<Database>(fs::absolute(path), path.string());
  if (access == Access::kRead) return;
  lock_ = open(path.c_str(), O_RDWR | O_CLOEXEC);
  if (lock_ < 0) fail_with_errno(path);
  if (flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(lock_);
    throw std::runtime_error(
        fmt::format("{} is in use by another earshot world; stop that first", path.string()));
  }
}

Store::~Store() {
  database_.reset();
  if (lock_ >= 0) close(lock_);
}

Contents Store::load() {
  Contents all;
  transact(*database_, "BEGIN", [&] {
    check(*database_);
    all = read_contents(*database_);
  });
  return all;
}

void Store::commit(const Contents& changes) {
  transact(*database_, "BEGIN IMMEDIATE", [&] { write_changes(*database_, changes); });
}

}  // namespace earshot::store
