#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <system_error>

#include "common/platform/datagram_io.h"
#include "peer/io/arrival_clock.h"
#include "peer/io/inbox.h"
#include "peer/io/loop.h"
#include "peer/net/datagram.h"

namespace earshot::io {

/// Totals since a socket was opened.
struct SocketCounters {
  std::uint64_t send_errors = 0;
  std::uint64_t socket_drops = 0;  // Datagrams that the kernel had no room for.
  std::uint64_t oversized_datagrams = 0;
  std::uint64_t oversized_bytes = 0;  // With their headers.
};

/// Why a datagram could not be sent.
struct SendFailure {
  net::Address to;
  std::error_code error;
};

/// A UDP socket that never blocks, and wakes its loop only when it is asked to.
class UdpSocket final : public Inbox {
 public:
  enum class BackEnd : std::uint8_t {
    kBatched,  // Where the system has it, and else the portable one.
    kPortable  // Asio's calls, which tell neither drops, nor when and at which address one came.
  };

  /// Asked of the system, which may grant less. Memory is only used while datagrams wait.
  static constexpr int kBufferBytes = 2 << 20;

  /// One drain() reads no more, so that a flood cannot hold up the tick.
  static constexpr std::size_t kMaxDatagramsPerDrain = 8192;

  /// [::] takes IPv4 as well. Throws std::runtime_error if the address or the port cannot be had.
  UdpSocket(Loop& loop, const net::Address& listen, BackEnd back_end = BackEnd::kBatched);
  ~UdpSocket() override;

  /// Datagrams over the size limit are only counted.
  void drain(const std::function<void(const Arrival&)>& take) override;

  /// A datagram that cannot be sent is counted and lost, and the others still go.
  void send(std::span<const net::Datagram> datagrams);

  /// Whether the next datagram, or one that is waiting, wakes the loop. Call it after each drain().
  void wake_on_arrival(bool wanted);

  [[nodiscard]] const net::Address& local() const { return local_; }
  [[nodiscard]] SocketCounters counters() const;

  /// Cheaper than counters(), which asks the kernel.
  [[nodiscard]] std::uint64_t send_errors() const { return counters_.send_errors; }
  [[nodiscard]] const SendFailure& last_failure() const { return last_failure_; }

 private:
  class Handle;

  ArrivalClock clock_;
  std::shared_ptr<Handle> handle_;
  net::Address local_;
  std::unique_ptr<platform::DatagramIo> back_end_;
  SocketCounters counters_;
  SendFailure last_failure_;
};

}  // namespace earshot::io
