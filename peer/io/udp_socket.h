#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string_view>

#include "common/base/time.h"
#include "peer/io/arrival_clock.h"
#include "peer/io/batch_calls.h"
#include "peer/io/descriptor.h"
#include "peer/net/datagram.h"

namespace earshot::driver {

struct Arrival {
  Time time;  // When it reached the host.
  net::Address from;
  std::string_view payload;  // Valid during the call only.
  net::Address to;
};

struct SocketCounters {
  std::uint64_t send_errors = 0;
  std::uint64_t socket_drops = 0;
  std::uint64_t oversized_datagrams = 0;
  std::uint64_t oversized_bytes = 0;  // With their headers.
};

struct SendFailure {
  net::Address to;
  int error = 0;  // An errno.
};

/// A UDP socket that never blocks, read and written in batches. It is not an Asio socket, since
/// one of those wakes its event loop for every datagram.
class UdpSocket {
 public:
  /// Asked of the system, which may grant less. Memory is only used while datagrams wait.
  static constexpr int kBufferBytes = 2 << 20;

  /// One drain() reads no more, so that a flood cannot hold up the tick.
  static constexpr std::size_t kMaxDatagramsPerDrain = 8192;

  /// [::] takes IPv4 as well. Throws std::runtime_error if the address or the port cannot be had.
  explicit UdpSocket(const net::Address& listen, Calls calls = Calls::kBatched);

  /// Hands over what has arrived, oldest first. Datagrams over the size limit are only counted.
  void drain(const std::function<void(const Arrival&)>& take);

  /// A datagram that cannot be sent is counted and lost, and the others still go.
  void send(std::span<const net::Datagram> datagrams);

  [[nodiscard]] const net::Address& local() const { return local_; }
  [[nodiscard]] int descriptor() const { return socket_.get(); }
  [[nodiscard]] SocketCounters counters() const;

  /// Cheaper than counters(), which asks the kernel.
  [[nodiscard]] std::uint64_t send_errors() const { return counters_.send_errors; }
  [[nodiscard]] const SendFailure& last_failure() const { return last_failure_; }

 private:
  Calls calls_;
  ArrivalClock clock_;
  Descriptor socket_;
  net::Address local_;
  SocketCounters counters_;
  SendFailure last_failure_;
};

}  // namespace earshot::driver
