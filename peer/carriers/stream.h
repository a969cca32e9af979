#pragma once

#include <boost/asio/ip/tcp.hpp>
#include <boost/beast/core/buffers_prefix.hpp>
#include <boost/beast/core/role.hpp>
#include <functional>
#include <memory>
#include <string>

#include "common/base/allowance.h"
#include "common/base/clock.h"
#include "common/platform/system_macros.h"
#include "peer/carriers/tls.h"
#include "peer/net/address.h"

namespace earshot::carriers {

using Tcp = boost::asio::ip::tcp;
using Error = boost::system::error_code;

[[nodiscard]] boost::asio::ip::address host_of(const net::Address& address);
[[nodiscard]] net::Address address_of(const boost::asio::ip::address& host, std::uint16_t port);

/// A TCP connection, with TLS or without, for Beast to read and write. One type for both keeps
/// Beast from being compiled twice.
class Stream {
 public:
  using executor_type = Tcp::socket::executor_type;  // NOLINT(readability-identifier-naming)

  explicit Stream(Tcp::socket socket);

  /// Call once it is connected. `tls` may be null, and `host` is as for TlsSession.
  void start(std::shared_ptr<const Tls> tls, const std::string& host = {});
  /// Reading waits while one of the allowances that it has been given is used up.
  void limit_by(std::shared_ptr<Allowance> bytes);
  /// Counts work as so many bytes more.
  void charge(double bytes);
  [[nodiscard]] std::string tls_failure() const;

  // What Beast asks of a stream.
  [[nodiscard]] Tcp::socket& next_layer();
  [[nodiscard]] executor_type get_executor() noexcept { return next_layer().get_executor(); }

  template <typename Buffers, typename Handler>
  void async_read_some(const Buffers& buffers, Handler&& handler) {
    const boost::asio::mutable_buffer first = boost::beast::buffers_front(buffers);
    read({static_cast<char*>(first.data()), first.size()}, erase(std::forward<Handler>(handler)));
  }

  template <typename Buffers, typename Handler>
  void async_write_some(const Buffers& buffers, Handler&& handler) {
    // In one piece, so that a frame's header gets no packet of its own.
    std::string bytes(std::min(boost::asio::buffer_size(buffers), kMostAtOnce), '\0');
    boost::asio::buffer_copy(boost::asio::buffer(bytes), buffers);
    write(std::move(bytes), erase(std::forward<Handler>(handler)));
  }

  template <typename Handler>
  friend void async_teardown(boost::beast::role_type /*role*/, Stream& stream, Handler&& handler) {
    Error ignored;
    stream.next_layer().close(ignored);  // NOLINT(bugprone-unused-return-value)
    boost::asio::post(stream.get_executor(),
                      [done = std::forward<Handler>(handler)]() mutable { done(Error()); });
  }

 private:
  using Done = std::function<void(Error, std::size_t)>;
  struct State;

  static constexpr std::size_t kMostAtOnce = 16384;

  template <typename Handler>
  [[nodiscard]] static Done erase(Handler&& handler) {
    return [held = std::make_shared<std::decay_t<Handler>>(std::forward<Handler>(handler))](
               Error error, std::size_t bytes) { (*held)(error, bytes); };
  }

  void read(std::span<char> into, Done done);
  void write(std::string bytes, Done done);

  std::shared_ptr<State> state_;
};

}  // namespace earshot::carriers
