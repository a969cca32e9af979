#include "tools/servers/store/store.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cstring>

#include "common/base/errors.h"
#include "tools/servers/store/schema.h"
#include "tools/servers/store/writer_lock.h"

namespace earshot::store {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail_with_errno(const fs::path& path) {
  throw std::runtime_error(fmt::format("cannot use {}: {}", path.string(), std::strerror(errno)));
}

bool has_journal(const fs::path& path) {
  return fs::exists(path.string() + "-wal") || fs::exists(path.string() + "-journal");
}

// Reading beside a write-ahead log makes files. A backup's folder may not allow that, and another
// user's files would lock the server out.
bool is_frozen(const fs::path& file) {
  return !has_journal(file) &&
         (access(file.c_str(), W_OK) != 0 || access(file.parent_path().c_str(), W_OK) != 0);
}

// Under another name first, so that an empty or half-made file is always a sign of damage.
void make_store(const fs::path& path) {
  if (has_journal(path)) fail_as_damaged(path.string(), "it is missing, and its journal is not");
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
  const bool writes = access == Access::kWrite;
  lock_ = std::make_unique<WriterLock>(path, writes);
  const fs::path file = fs::canonical(path);
  database_ = std::make_unique<Database>(file, path.string(), !writes && is_frozen(file));
  if (!writes) return;
  // The check comes first, so that a damaged file stays as it is.
  if (database_->integer("PRAGMA user_version") != kStoreFormat) {
    transact(*database_, "BEGIN IMMEDIATE", [&] { migrate(*database_, check(*database_)); });
  }
  transact(*database_, "BEGIN", [&] { check(*database_); });
  database_->stop_waiting_for_readers();
}

Store::~Store() = default;

Contents Store::load() {
  Contents all;
  transact(*database_, "BEGIN", [&] { all = read_contents(*database_, check(*database_)); });
  return all;
}

void Store::commit(const Contents& changes) {
  transact(*database_, "BEGIN IMMEDIATE", [&] { write_changes(*database_, changes); });
}

}  // namespace earshot::store
