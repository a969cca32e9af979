#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "common/base/time.h"
#include "peer/carriers/tls.h"
#include "peer/net/datagram.h"
#include "peer/net/stream_url.h"

namespace boost::asio {
class io_context;  // NOLINT(readability-identifier-naming)
}

namespace earshot::carriers {

class Stream;
class WebSocket;

/// A datagram that the hub has brought.
struct Delivery {
  Time time;
  net::Address from;
  std::string payload;
  net::Address to;  // Known for a spare socket.
};

/// Takes those that are to a stream, or from a spare socket, out of the list.
[[nodiscard]] std::vector<net::Datagram> take_own(std::vector<net::Datagram>& datagrams);

/// Runs WebSockets and spare sockets on a thread of its own, and hands their datagrams to and from
/// one other thread.
class Hub {
 public:
  /// That may wait for that thread. More are lost.
  static constexpr std::size_t kMaxDeliveries = 16384;

  /// `wake` is called on the hub's thread when there is something to take. Spare sockets are bound
  /// to the host of `local`. Throws std::system_error if there is no thread to be had.
  Hub(std::function<void()> wake, const net::Address& local);
  /// Gives what is being written a moment to leave.
  ~Hub();
  Hub(const Hub&) = delete;
  Hub& operator=(const Hub&) = delete;

  /// Connects, unless that is done or under way. `tls` is null for ws://.
  void dial(const net::StreamUrl& url, std::vector<net::Address> addresses,
            std::shared_ptr<const Tls> tls);
  void send(std::vector<net::Datagram> datagrams);
  [[nodiscard]] std::vector<Delivery> take();
  /// Why the last connection that was dialled there has ended. Empty if none has.
  [[nodiscard]] std::string trouble_with(const net::Address& stream) const;
  /// Datagrams that found their WebSocket's queue, or the deliveries, full.
  [[nodiscard]] std::uint64_t overflows() const;

  // For a server, on the hub's thread.
  [[nodiscard]] boost::asio::io_context& context();
  /// A WebSocket whose datagrams have that address. `token` is held until it ends.
  [[nodiscard]] std::shared_ptr<WebSocket> adopt(const net::Address& address, Stream stream,
                                                 std::shared_ptr<void> token);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace earshot::carriers
