#pragma once

#include <filesystem>
#include <memory>
#include <vector>

#include "peer/features/objects/object.h"

namespace earshot::store {

inline constexpr std::size_t kMaxObjects = 1'000'000;
/// More changes than a server can make while a peer repeats one.
inline constexpr std::size_t kKeptReceipts = 1U << 17U;

/// Proof that a change was made, so that a repeat of it is not.
struct Receipt {
  std::uint64_t token = 0;
  objects::Id id = 0;
  std::uint32_t version = 0;
};

/// All that a store holds, or what one commit adds to that.
struct Contents {
  std::uint64_t revision = 1;
  std::uint64_t next_id = 1;
  std::vector<objects::Object> objects;  // In a commit, those that are marked are deleted.
  std::vector<Receipt> receipts;         // Oldest first.
  std::vector<std::int64_t> damaged;  // The ids of rows that fail their checksum, and are left out.
};

class Database;
class WriterLock;

/// A world's objects in one SQLite file. Every call throws std::runtime_error, naming the file and
/// the cause. A file that exists is never replaced, whatever state it is in.
class Store {
 public:
  enum class Access : std::uint8_t {
    kRead,   // Also while a server runs on this host, which never waits for a reader.
    kWrite,  // For one process at a time. Makes the store if it is absent, or migrates it.
  };

  Store(const std::filesystem::path& path, Access access);
  /// In memory.
  Store();
  ~Store();
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;

  /// Checks the whole file.
  [[nodiscard]] Contents load();
  /// All or nothing. Once it returns, the changes survive a loss of power.
  void commit(const Contents& changes);

 private:
  std::unique_ptr<WriterLock> lock_;  // Outlives the connection.
  std::unique_ptr<Database> database_;
};

}  // namespace earshot::store
