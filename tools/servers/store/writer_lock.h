#pragma once

#include <filesystem>

#include "common/platform/descriptor.h"

namespace earshot::store {

/// Keeps a store to one writer, and to the host that the writer runs on: SQLite's write-ahead log
/// is indexed in shared memory, which another host of a network file system does not see.
///
/// It locks bytes of the file that SQLite leaves alone. NFS would turn flock() into a lock on all
/// bytes, and that blocks SQLite's own. Closing any descriptor of a file drops those too, so this
/// must outlive the connection.
class WriterLock {
 public:
  /// Throws std::runtime_error if there is another writer, or for a reader, one on another host.
  WriterLock(const std::filesystem::path& path, bool writes);

 private:
  platform::Descriptor file_;
};

}  // namespace earshot::store
