#pragma once

#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/message.hpp>
#include <boost/beast/websocket/stream.hpp>
#include <deque>
#include <vector>

#include "peer/carriers/stream.h"
#include "peer/net/stream_url.h"

namespace earshot::carriers {

/// Either end of a WebSocket that carries datagrams. It lives while it is open, on the hub's
/// thread.
class WebSocket : public std::enable_shared_from_this<WebSocket> {
 public:
  using Request = boost::beast::http::request<boost::beast::http::empty_body>;

  /// Messages that may wait to be written. Further datagrams are lost, as they would be by UDP.
  static constexpr std::size_t kMaxWaitingMessages = 8;
  /// It is closed when nothing has been read, or a write has not ended, for so long.
  static constexpr std::chrono::seconds kPatience{8};

  struct Listener {
    std::function<void(std::string_view payload)> on_datagram;
    std::function<void(const std::string& why)> on_end;
  };

  WebSocket(Stream stream, Listener listener);

  /// `tls` is null for ws://.
  void connect(const net::StreamUrl& url, const std::vector<net::Address>& addresses,
               std::shared_ptr<const Tls> tls);
  void accept(const Request& upgrade);

  /// False if it is lost. Nothing is written until flush().
  bool queue(std::string_view payload);
  void flush();
  [[nodiscard]] bool is_writing() const { return is_open_ && !waiting_.empty(); }

 private:
  void open(Error error);
  void read();
  void end(const std::string& why);

  boost::beast::websocket::stream<Stream, false> socket_;
  Listener listener_;
  boost::asio::steady_timer connecting_;
  boost::beast::flat_buffer incoming_;
  std::deque<std::string> waiting_;
  std::optional<Time> writing_since_;  // The first of those.
  bool is_open_ = false;
  bool has_ended_ = false;
};

}  // namespace earshot::carriers
