#pragma once

#include <sys/socket.h>

#include <cstddef>
#include <cstdint>
#include <span>

// All that differs between systems. Each call has a form that needs only POSIX.
namespace earshot::driver {

enum class Calls : std::uint8_t { kBatched, kPortable };

/// The layout of Linux's mmsghdr.
struct Message {
  msghdr header{};
  unsigned length = 0;
};

/// Each returns how many messages it moved, from the first on, or -1 with errno set if none. The
/// socket must be non-blocking.
[[nodiscard]] int receive_messages(Calls calls, int socket, std::span<Message> messages);
[[nodiscard]] int send_messages(Calls calls, int socket, std::span<Message> messages);

/// Datagrams lost because the receive buffer was full; 0 where the system does not tell.
[[nodiscard]] std::uint64_t count_socket_drops(int socket);

}  // namespace earshot::driver
