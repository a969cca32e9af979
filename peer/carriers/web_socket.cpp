#include "peer/carriers/web_socket.h"

#include <boost/asio/connect.hpp>

#include "peer/net/stream_message.h"

namespace earshot::carriers {
namespace {

// Small things are more work than their bytes show.
constexpr double kCostOfDatagram = 100;
constexpr double kCostOfControlFrame = 1000;
constexpr std::chrono::seconds kLongestConnecting{4};

}  // namespace

WebSocket::WebSocket(Stream stream, Listener listener)
    : socket_(std::move(stream)),
      listener_(std::move(listener)),
      connecting_(socket_.get_executor()) {
  socket_.binary(true);
  socket_.auto_fragment(false);
  socket_.read_message_max(net::kMaxStreamMessageBytes);
  socket_.set_option(boost::beast::websocket::stream_base::timeout{kPatience, kPatience, false});
  socket_.control_callback([this](auto /*kind*/, auto /*payload*/) {
    socket_.next_layer().charge(kCostOfControlFrame);
  });
}

void WebSocket::connect(const net::StreamUrl& url, const std::vector<net::Address>& addresses,
                        std::shared_ptr<const Tls> tls) {
  std::vector<Tcp::endpoint> places;
  places.reserve(addresses.size());
  for (const net::Address& address : addresses) places.emplace_back(host_of(address), address.port);
  connecting_.expires_after(kLongestConnecting);
  connecting_.async_wait([self = shared_from_this()](Error cancelled) {
    if (!cancelled) self->end("no answer by TCP");
  });
  boost::asio::async_connect(socket_.next_layer().next_layer(), places,
                             [self = shared_from_this(), url, tls = std::move(tls)](
                                 Error error, const Tcp::endpoint& /*reached*/) {
                               self->connecting_.cancel();
                               if (error) return self->end(error.message());
                               self->socket_.next_layer().start(tls, url.host);
                               self->socket_.async_handshake(
                                   url.authority(), url.path,
                                   [self](Error refusal) { self->open(refusal); });
                             });
}

void WebSocket::accept(const Request& upgrade) {
  socket_.async_accept(upgrade, [self = shared_from_this()](Error error) { self->open(error); });
}

void WebSocket::open(Error error) {
  if (error) return end(error.message());
  is_open_ = !has_ended_;
  flush();
  read();
}

void WebSocket::read() {
  socket_.async_read(incoming_, [self = shared_from_this()](Error error, std::size_t size) {
    if (error || self->has_ended_) return self->end(error.message());
    const std::string_view message(static_cast<const char*>(self->incoming_.data().data()), size);
    const bool is_whole = size > 0 && self->socket_.got_binary() &&
                          net::for_each_datagram(message, [&](std::string_view payload) {
                            self->socket_.next_layer().charge(kCostOfDatagram);
                            self->listener_.on_datagram(payload);
                          });
    self->incoming_.clear();
    is_whole ? self->read() : self->end("it sent something other than datagrams");
  });
}

bool WebSocket::queue(std::string_view payload) {
  const std::size_t being_written = writing_since_ ? 1 : 0;
  if (waiting_.size() > being_written && net::append_datagram(payload, waiting_.back()))
    return true;
  return waiting_.size() < kMaxWaitingMessages &&
         net::append_datagram(payload, waiting_.emplace_back());
}

void WebSocket::flush() {
  if (writing_since_ && monotonic_now() - *writing_since_ > kPatience)
    return end("it has stopped reading");
  if (!is_open_ || writing_since_ || waiting_.empty()) return;
  writing_since_ = monotonic_now();
  socket_.async_write(boost::asio::buffer(waiting_.front()),
                      [self = shared_from_this()](Error error, std::size_t /*bytes*/) {
                        self->writing_since_.reset();
                        self->waiting_.pop_front();
                        error ? self->end(error.message()) : self->flush();
                      });
}

void WebSocket::end(const std::string& why) {
  if (std::exchange(has_ended_, true)) return;
  is_open_ = false;
  Stream& stream = socket_.next_layer();
  Error ignored;
  stream.next_layer().close(ignored);  // NOLINT(bugprone-unused-return-value)
  listener_.on_end(stream.tls_failure().empty() ? why : stream.tls_failure());
}

}  // namespace earshot::carriers
