#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <system_error>

#include "common/platform/endpoint.h"

namespace earshot::platform {

/// Moves datagrams through a UDP socket that somebody else owns, and never blocks.
class DatagramIo {
 public:
  /// The most that one call may be given.
  static constexpr std::size_t kBatch = 16;

  struct Incoming {
    std::span<char> buffer;  // The caller sets this, and receive() the rest.
    std::size_t length = 0;  // At least the buffer's size, if the datagram was cut.
    Endpoint from;
    std::optional<Endpoint> to;  // Without its port. Only a wildcard socket may tell.
    std::optional<std::chrono::microseconds> wall_time;  // When it reached the host.
  };

  struct Outgoing {
    std::string_view payload;
    Endpoint to;
    /// A wildcard socket must answer from the address that it was called at, or a NAT drops the
    /// answer. Without one, the system picks.
    std::optional<Endpoint> from;
  };

  virtual ~DatagramIo() = default;

  /// How many have come. Fewer than were asked for mean that the socket is empty.
  [[nodiscard]] virtual std::size_t receive(std::span<Incoming> batch) = 0;

  /// How many were sent, from the first on. If none, the error is that of the first.
  [[nodiscard]] virtual std::size_t send(std::span<const Outgoing> batch,
                                         std::error_code& error) = 0;

  /// Datagrams lost because the receive buffer was full; 0 where the system does not tell.
  [[nodiscard]] virtual std::uint64_t drops() const = 0;
};

/// Keeps a UDP socket from the programs that this process starts, and from reporting that somebody
/// else's port is closed.
void prepare_datagram_socket(int socket);

/// Whether Asio could not bind because this host does not have the address.
[[nodiscard]] bool is_foreign_address(std::error_code error);

/// The system's own back end. Linux's makes one recvmmsg or sendmmsg for a batch, and Windows has
/// one only for a wildcard socket. Null elsewhere.
[[nodiscard]] std::unique_ptr<DatagramIo> make_batched_io(int socket, bool is_ipv6,
                                                          bool is_wildcard);

}  // namespace earshot::platform
