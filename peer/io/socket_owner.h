#pragma once

#include <sys/types.h>

#include <optional>

namespace earshot::driver {

/// The user who holds the other end of a TCP connection within this host. Nothing if that end is
/// closed, since Linux then forgets whose it was. Throws std::system_error if it cannot be asked.
[[nodiscard]] std::optional<uid_t> owner_of_other_end(int connection);

/// Whether a stream is TCP, and not a Unix socket or a pipe.
[[nodiscard]] bool is_tcp(int socket);

}  // namespace earshot::driver
