#pragma once

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/udp.hpp>

#include "peer/carriers/stream.h"

namespace earshot::carriers {

/// A UDP socket on a free port, on the hub's thread. It closes when its last owner lets it go.
class SideSocket : public std::enable_shared_from_this<SideSocket> {
 public:
  using Listener = std::function<void(const net::Address& from, std::string_view payload)>;

  /// Null if the system has none to give.
  [[nodiscard]] static std::shared_ptr<SideSocket> open(boost::asio::io_context& context,
                                                        const net::Address& host,
                                                        Listener listener);

  SideSocket(boost::asio::io_context& context, Listener listener)
      : socket_(context), listener_(std::move(listener)) {}

  void send(const net::Address& to, std::string_view payload);
  [[nodiscard]] Time last_sent() const { return last_sent_; }

 private:
  void watch();

  boost::asio::ip::udp::socket socket_;
  Listener listener_;
  Time last_sent_ = kLongAgo;
};

}  // namespace earshot::carriers
