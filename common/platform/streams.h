#pragma once

#include <optional>
#include <string>

// What Asio does not tell about a stream socket.
namespace earshot::platform {

/// A number, or on Windows a SID.
using UserId = std::string;

/// The user whose rights this process has.
[[nodiscard]] UserId own_user();

/// The user who holds the other end of a TCP connection within this host. Nothing if that end is
/// closed, since Linux then forgets whose it was. Throws std::system_error if it cannot be asked.
[[nodiscard]] std::optional<UserId> owner_of_other_end(int connection);

[[nodiscard]] bool is_stream_socket(int descriptor);

/// Whether a stream is TCP, and not a Unix socket or a pipe.
[[nodiscard]] bool is_tcp(int socket);

/// Whether the other end, within this host, is closed for both directions. False if only the next
/// write can tell.
[[nodiscard]] bool has_hung_up(int connection);

}  // namespace earshot::platform
