#include "peer/io/udp_socket.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <asio/io_context.hpp>
#include <asio/ip/udp.hpp>
#include <asio/ip/v6_only.hpp>
#include <utility>

#include "common/base/clock.h"
#include "common/platform/compiler.h"
#include "common/platform/descriptor.h"
#include "peer/io/asio_address.h"
#include "peer/io/host_port.h"

namespace earshot::io {
namespace {

using asio::ip::udp;
using platform::DatagramIo;

ClockReading read_clocks() { return {monotonic_now(), wall_now()}; }

/// The DatagramIo of any system, with a call of Asio's for each datagram.
class PortableIo final : public DatagramIo {
 public:
  PortableIo(udp::socket& socket, bool is_ipv6) : socket_(socket), is_ipv6_(is_ipv6) {}

  std::size_t receive(std::span<Incoming> batch) override {
    std::size_t count = 0;
    for (Incoming& incoming : batch) {
      udp::endpoint sender;
      std::error_code error;
      incoming.length = socket_.receive_from(
          asio::buffer(incoming.buffer.data(), incoming.buffer.size()), sender, 0, error);
      if (error && error != asio::error::message_size) break;
      const net::Address from = address_of(sender.address(), sender.port());
      incoming.from = {from.host, from.port};
      ++count;
    }
    return count;
  }

  std::size_t send(std::span<const Outgoing> batch, std::error_code& error) override {
    const auto& [payload, to, from] = batch.front();
    socket_.send_to(asio::buffer(payload), {asio_host({to.host}, is_ipv6_), to.port}, 0, error);
    return error ? 0 : 1;
  }

  [[nodiscard]] std::uint64_t drops() const override { return 0; }

 private:
  udp::socket& socket_;
  bool is_ipv6_;
};

[[noreturn]] void fail_to_listen(const net::Address& listen, std::error_code error) {
  const bool is_taken = error == asio::error::address_in_use;
  std::string problem = fmt::format("cannot listen on {}: {}", listen.text(),
                                    is_taken ? "Address already in use" : error.message());
  if (platform::is_foreign_address(error)) {
    // At boot, the interface may not have its address yet.
    problem += "; --listen takes one of this host's addresses, or 0.0.0.0 for all of them";
  } else if (is_taken) {
    problem += "; give --listen another port, or 0 for a free one";
  }
  throw std::runtime_error(problem);
}

}  // namespace

/// The open socket. Asio's reactor wakes for every datagram on a socket that it knows, even if
/// nobody waits for one, so a socket that is not watched is parked outside it.
class UdpSocket::Handle : public std::enable_shared_from_this<Handle> {
 public:
  Handle(Loop& loop, udp protocol)
      : loop_(loop), protocol_(protocol), socket_(loop.context(), protocol) {
    socket_.non_blocking(true);
    platform::prepare_datagram_socket(static_cast<int>(socket_.native_handle()));
    // It works without any of these, only less well.
    if (protocol == udp::v6()) try_option(asio::ip::v6_only(false));
    try_option(udp::socket::receive_buffer_size(kBufferBytes));
    try_option(udp::socket::send_buffer_size(kBufferBytes));
  }

  [[nodiscard]] udp::socket& socket() { return socket_; }

  /// For a back end that needs only the descriptor.
  void allow_parking() { may_park_ = true; }

  void watch() {
    if (parked_) socket_.assign(protocol_, parked_.release());
    if (std::exchange(is_watched_, true)) return;
    socket_.async_wait(udp::socket::wait_read, [weak = weak_from_this()](std::error_code error) {
      const auto self = weak.lock();
      if (!self || error == asio::error::operation_aborted) return;
      self->is_watched_ = false;
      self->loop_.wake();
    });
  }

  void unwatch() {
    if (std::exchange(is_watched_, false)) socket_.cancel();
    if (may_park_ && !parked_) parked_ = platform::Descriptor(socket_.release());
  }

 private:
  void try_option(const auto& option) {
    std::error_code ignored;
    socket_.set_option(option, ignored);  // NOLINT(bugprone-unused-return-value)
  }

  Loop& loop_;
  udp protocol_;
  udp::socket socket_;
  platform::Descriptor parked_;
  bool may_park_ = false;
  bool is_watched_ = false;
};

UdpSocket::UdpSocket(Loop& loop, const net::Address& listen, BackEnd back_end)
    : clock_(read_clocks()) {
  try {
    const udp::endpoint wanted(asio_host(listen), listen.port);
    handle_ = std::make_shared<Handle>(loop, wanted.protocol());
    udp::socket& socket = handle_->socket();
    if (back_end == BackEnd::kBatched) {
      back_end_ =
          platform::make_batched_io(socket.native_handle(), !listen.is_ipv4(), is_wildcard(listen));
    }
    if (back_end_) {
      if (!platform::kIsWindows) handle_->allow_parking();
    } else {
      back_end_ = std::make_unique<PortableIo>(socket, !listen.is_ipv4());
    }
    socket.bind(wanted);
    local_ = {listen.host, socket.local_endpoint().port()};
  } catch (const std::system_error& error) {
    fail_to_listen(listen, error.code());
  }
  handle_->unwatch();
}

UdpSocket::~UdpSocket() = default;

void UdpSocket::drain(const std::function<void(const Arrival&)>& take) {
  // Not cleared, so that the pages of those that stay empty are not touched. The spare byte shows
  // a datagram that is too long.
  std::array<std::array<char, net::kMaxPayloadBytes + 1>, DatagramIo::kBatch> buffers;
  std::array<DatagramIo::Incoming, DatagramIo::kBatch> batch;
  for (std::size_t i = 0; i < batch.size(); ++i) batch[i].buffer = buffers[i];

  for (std::size_t read = 0; read < kMaxDatagramsPerDrain; read += batch.size()) {
    const ClockReading before = read_clocks();
    const std::size_t count = back_end_->receive(batch);
    const ClockReading after = read_clocks();
    for (const DatagramIo::Incoming& incoming : std::span(batch).first(count)) {
      const net::Address from{incoming.from.host, incoming.from.port};
      if (incoming.length > net::kMaxPayloadBytes) {
        ++counters_.oversized_datagrams;
        counters_.oversized_bytes += incoming.length + net::header_bytes(from);
        continue;
      }
      // A forged sender must not pass for a stream.
      if (from.is_known() && !from.is_udp()) continue;
      const net::Address to = incoming.to           ? net::Address{incoming.to->host, local_.port}
                              : is_wildcard(local_) ? net::Address{}
                                                    : local_;
      take({clock_.arrival(incoming.wall_time, after),
            from,
            {incoming.buffer.data(), incoming.length},
            to});
    }
    if (count < batch.size()) return clock_.found_empty(before);
  }
}

void UdpSocket::send(std::span<const net::Datagram> datagrams) {
  while (!datagrams.empty()) {
    std::array<DatagramIo::Outgoing, DatagramIo::kBatch> batch;
    const std::size_t count = std::min(batch.size(), datagrams.size());
    const bool picks_source = is_wildcard(local_);
    for (std::size_t i = 0; i < count; ++i) {
      const net::Datagram& datagram = datagrams[i];
      batch[i] = {datagram.payload, {datagram.to.host, datagram.to.port}};
      if (picks_source && datagram.from.is_known()) batch[i].from = {datagram.from.host};
    }
    // A batch ends before the first datagram that fails, which then fails alone in the next call.
    std::error_code error;
    std::size_t sent = back_end_->send(std::span(batch).first(count), error);
    if (sent == 0 && batch[0].from) {
      // This host may have lost the address that the receiver knows.
      batch[0].from.reset();
      sent = back_end_->send(std::span(batch).first(1), error);
    }
    if (sent == 0) {
      ++counters_.send_errors;
      last_failure_ = {datagrams.front().to, error};
    }
    datagrams = datagrams.subspan(std::max<std::size_t>(sent, 1));
  }
}

void UdpSocket::wake_on_arrival(bool wanted) { wanted ? handle_->watch() : handle_->unwatch(); }

SocketCounters UdpSocket::counters() const {
  SocketCounters counters = counters_;
  counters.socket_drops = back_end_->drops();
  return counters;
}

}  // namespace earshot::io
