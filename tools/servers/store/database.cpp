#include "tools/servers/store/database.h"

#include <fmt/format.h>
#include <sqlite3.h>

#include <cstring>
#include <stdexcept>

namespace earshot::store {
namespace {

// Others hold locks while they open or close the file, or if they write to it.
constexpr int kOpeningPatienceMs = 5000;
constexpr int kWritingPatienceMs = 20;

std::string uri_of(std::string_view path) {
  std::string uri = "file:";
  for (const unsigned char byte : path) uri += fmt::format("%{:02X}", byte);
  return uri;
}

}  // namespace

void fail_as_damaged(std::string_view name, std::string_view detail) {
  throw std::runtime_error(
      fmt::format("{} is damaged or is no object store ({}), and is left as it is; restore it from "
                  "a backup, or move it away to start an empty world",
                  name, detail));
}

Database::Database(const std::string& path, std::string name, bool is_frozen)
    : name_(std::move(name)), handle_(nullptr, sqlite3_close) {
  sqlite3* handle = nullptr;
  const std::string uri = uri_of(path) + (is_frozen ? "?immutable=1" : "");
  const int status =
      sqlite3_open_v2(uri.c_str(), &handle, SQLITE_OPEN_READWRITE | SQLITE_OPEN_URI, nullptr);
  handle_.reset(handle);
  if (status != SQLITE_OK) fail();
  sqlite3_busy_timeout(handle, kOpeningPatienceMs);
  // EXTRA syncs each commit, and a new file's folder.
  run("PRAGMA synchronous = EXTRA; PRAGMA trusted_schema = OFF");
}

void Database::stop_waiting_for_readers() const {
  Statement mode(*this, "PRAGMA journal_mode = WAL");
  if (!mode.next() || mode.bytes(0) != "wal" || mode.next()) {
    throw std::runtime_error(
        fmt::format("cannot use {}: SQLite keeps no write-ahead log there", name_));
  }
  // Each commit goes on into the file itself, unless a reader is behind. So that is nearly always
  // whole without its log, which stays small.
  run("PRAGMA wal_autocheckpoint = 1; PRAGMA journal_size_limit = 1000000");
  sqlite3_busy_timeout(handle_.get(), kWritingPatienceMs);
}

void Database::run(const char* sql) const {
  if (sqlite3_exec(handle_.get(), sql, nullptr, nullptr, nullptr) != SQLITE_OK) fail();
}

std::int64_t Database::integer(const char* sql) const {
  Statement query(*this, sql);
  if (!query.next()) fail_as_damaged("a row is missing");
  return query.integer(0);
}

void Database::roll_back() const noexcept {
  sqlite3_exec(handle_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
}

void Database::fail_as_damaged(std::string_view detail) const {
  store::fail_as_damaged(name_, detail);
}

void Database::fail() const {
  const int code = sqlite3_errcode(handle_.get());
  std::string cause = sqlite3_errmsg(handle_.get());
  if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB || code == SQLITE_ERROR) {
    fail_as_damaged(cause);
  }
  const int error = sqlite3_system_errno(handle_.get());
  if (code == SQLITE_FULL) {
    cause = "the disk is full";
  } else if (code == SQLITE_BUSY) {
    cause = "another program has locked it";
  } else if ((code == SQLITE_IOERR || code == SQLITE_CANTOPEN) && error != 0) {
    cause += fmt::format(" ({})", std::strerror(error));
  }
  throw std::runtime_error(fmt::format("cannot use {}: {}", name_, cause));
}

Database::Statement::Statement(const Database& database, const char* sql)
    : database_(database), handle_(nullptr, sqlite3_finalize) {
  sqlite3_stmt* handle = nullptr;
  if (sqlite3_prepare_v2(database.handle_.get(), sql, -1, &handle, nullptr) != SQLITE_OK) {
    database.fail();
  }
  handle_.reset(handle);
}

bool Database::Statement::next() {
  const int status = sqlite3_step(handle_.get());
  if (status == SQLITE_ROW) return true;
  if (status != SQLITE_DONE) database_.fail();
  sqlite3_reset(handle_.get());
  return false;
}

void Database::Statement::bind(int place, std::int64_t value) {
  sqlite3_bind_int64(handle_.get(), place, value);
}

void Database::Statement::bind(int place, double value) {
  sqlite3_bind_double(handle_.get(), place, value);
}

void Database::Statement::bind(int place, const std::string& value) {
  sqlite3_bind_blob(handle_.get(), place, value.data(), static_cast<int>(value.size()), nullptr);
}

std::int64_t Database::Statement::integer(int column) const {
  return sqlite3_column_int64(handle_.get(), column);
}

double Database::Statement::real(int column) const {
  return sqlite3_column_double(handle_.get(), column);
}

std::string Database::Statement::bytes(int column) const {
  const auto* start = static_cast<const char*>(sqlite3_column_blob(handle_.get(), column));
  if (start == nullptr) return {};
  return {start, static_cast<std::size_t>(sqlite3_column_bytes(handle_.get(), column))};
}

}  // namespace earshot::store
