#include "tools/servers/relay_command/web_server.h"

#include <fmt/core.h>

#include <boost/beast/http.hpp>
#include <mutex>

#include "common/base/numbers.h"
#include "common/metrics/exposition.h"
#include "common/platform/process.h"
#include "peer/carriers/side_socket.h"
#include "peer/carriers/web_socket.h"
#include "tools/servers/relay_command/page_files.h"
#include "tools/servers/relay_command/sites.h"

namespace earshot::relay {
namespace {

namespace http = boost::beast::http;
using carriers::Error;
using carriers::Tcp;

constexpr std::size_t kMaxRequestBytes = 8192;
constexpr std::chrono::seconds kTimeToAsk{5};
constexpr std::chrono::seconds kTimeToFetch{120};
constexpr std::chrono::milliseconds kPauseAfterFailure{50};
constexpr const char* kPlainText = "text/plain; charset=utf-8";
// Other relays of the world may be anywhere.
constexpr const char* kPolicy =
    "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; connect-src 'self' ws: wss:; "
    "img-src data:";

std::string_view view_of(boost::beast::string_view text) { return {text.data(), text.size()}; }

}  // namespace

struct WebServer::Shared {
  carriers::Hub& hub;
  double connection_rate;
  std::optional<net::Address> world_server;
  std::map<std::string, PageFile, std::less<>> files = read_page_files(page_folder());

  std::mutex mutex;  // For the next two.
  std::shared_ptr<const carriers::Tls> tls;
  std::string metrics;

  Sites sites;
  std::shared_ptr<void> connections = std::make_shared<int>();  // Each holds a copy.
  std::uint64_t streams = 0;
};

/// One request, which is answered or becomes a WebSocket.
class WebServer::Exchange : public std::enable_shared_from_this<Exchange> {
 public:
  Exchange(std::shared_ptr<Shared> shared, const Offer& offer, Tcp::socket socket)
      : shared_(std::move(shared)),
        offer_(offer),
        deadline_(socket.get_executor()),
        stream_(std::move(socket)) {}

  void start() {
    Error error;
    const Tcp::endpoint remote = stream_.next_layer().remote_endpoint(error);
    const net::Address from = carriers::address_of(remote.address(), remote.port());
    is_near_ = !from.is_public() ||
               remote.address() == stream_.next_layer().local_endpoint(error).address();
    if (error || !admit(from)) return;
    stream_.limit_by(
        std::make_shared<Allowance>(shared_->connection_rate, shared_->connection_rate));
    {
      const std::scoped_lock lock(shared_->mutex);
      stream_.start(offer_.tls ? shared_->tls : nullptr);
    }
    allow(kTimeToAsk);
    parser_.header_limit(kMaxRequestBytes);
    http::async_read(stream_, buffer_, parser_,
                     [self = shared_from_this()](Error failure, std::size_t /*bytes*/) {
                       if (!failure) self->answer(self->parser_.get());
                     });
  }

 private:
  [[nodiscard]] bool admit(const net::Address& from) {
    Sites::Share share = shared_->sites.admit(from, monotonic_now());
    if (share) stream_.limit_by(share);
    return share != nullptr;
  }

  void allow(std::chrono::seconds span) {
    deadline_.expires_after(span);
    deadline_.async_wait([weak = weak_from_this()](Error cancelled) {
      if (const auto self = weak.lock(); self && !cancelled)
        self->stream_.next_layer().close(cancelled);  // NOLINT(bugprone-unused-return-value)
    });
  }

  // A proxy of ours adds the last one. Those before it are the caller's own word.
  [[nodiscard]] bool admit_forwarded(const carriers::WebSocket::Request& request) {
    const auto [first, end] = request.equal_range("X-Forwarded-For");
    if (!is_near_ || first == end) return true;
    is_near_ = false;
    const std::string_view callers = view_of(std::prev(end)->value());
    Error error;
    const auto caller = boost::asio::ip::make_address(
        std::string(trim(callers.substr(callers.rfind(',') + 1))), error);
    return error || admit(carriers::address_of(caller, 1));
  }

  void answer(const carriers::WebSocket::Request& request) {
    const std::string_view target = view_of(request.target());
    const std::string_view path = target.substr(0, target.find('?'));
    if (!admit_forwarded(request))
      return respond(http::status::too_many_requests, kPlainText, "Too many connections.\n");
    if (offer_.sockets && boost::beast::websocket::is_upgrade(request)) {
      if (!path.ends_with("/objects")) return carry(request);
      if (shared_->world_server) return bridge(request, *shared_->world_server);
    } else if (request.method() != http::verb::get) {
      return respond(http::status::method_not_allowed, kPlainText, "Only GET is served here.\n");
    } else if (path == "/metrics" && (offer_.all_metrics || (offer_.own_metrics && is_near_))) {
      const std::scoped_lock lock(shared_->mutex);
      metrics_ = shared_->metrics;
      return respond(http::status::ok, metrics::kContentType, metrics_);
    } else if (const auto file = shared_->files.find(path);
               offer_.page && file != shared_->files.end()) {
      const auto& [type, bytes, gzipped] = file->second;
      const bool is_gzipped =
          !gzipped.empty() && http::ext_list(request[http::field::accept_encoding]).exists("gzip");
      if (is_gzipped) response_.set(http::field::content_encoding, "gzip");
      return respond(http::status::ok, type, is_gzipped ? gzipped : bytes);
    }
    respond(http::status::not_found, kPlainText,
            "This is an Earshot relay. It has nothing at this path.\n");
  }

  void respond(http::status status, const std::string& type, std::string_view body) {
    response_.result(status);
    response_.keep_alive(false);
    response_.set(http::field::content_type, type);
    response_.set(http::field::cache_control, "no-cache");
    response_.set("Content-Security-Policy", kPolicy);
    response_.set("X-Content-Type-Options", "nosniff");
    response_.body() = {body.data(), body.size()};
    response_.prepare_payload();
    allow(kTimeToFetch);
    http::async_write(stream_, response_,
                      [self = shared_from_this()](Error /*error*/, std::size_t /*bytes*/) {});
  }

  void carry(const carriers::WebSocket::Request& request) {
    deadline_.cancel();
    shared_->hub.adopt(net::Address::stream(++shared_->streams), std::move(stream_), counted_)
        ->accept(request);
  }

  // The server tells its clients apart by address, so each gets a socket of its own.
  void bridge(const carriers::WebSocket::Request& request, const net::Address& server) {
    deadline_.cancel();
    const auto back = std::make_shared<std::weak_ptr<carriers::WebSocket>>();
    const auto socket = carriers::SideSocket::open(
        shared_->hub.context(), server.is_ipv4() ? net::Address::ipv4(0, 0) : net::Address{},
        [back, server](const net::Address& from, std::string_view payload) {
          const auto client = back->lock();
          if (client && from == server && client->queue(payload)) client->flush();
        });
    if (!socket) return;
    const auto client = std::make_shared<carriers::WebSocket>(
        std::move(stream_),
        carriers::WebSocket::Listener{
            [socket, server](std::string_view payload) { socket->send(server, payload); },
            [counted = counted_](const std::string& /*why*/) {}});
    *back = client;
    client->accept(request);
  }

  std::shared_ptr<Shared> shared_;
  std::shared_ptr<void> counted_ = shared_->connections;
  Offer offer_;
  bool is_near_ = false;
  boost::asio::steady_timer deadline_;
  carriers::Stream stream_;
  boost::beast::flat_buffer buffer_{kMaxRequestBytes};
  http::request_parser<http::empty_body> parser_;
  std::string metrics_;
  http::response<http::span_body<const char>> response_;
};

/// Takes the connections of one port.
class WebServer::Port : public std::enable_shared_from_this<Port> {
 public:
  Port(std::shared_ptr<Shared> shared, const Offer& offer, const net::Address& address)
      : shared_(std::move(shared)),
        offer_(offer),
        acceptor_(shared_->hub.context(), {carriers::host_of(address), address.port}),
        pause_(shared_->hub.context()) {}

  [[nodiscard]] std::uint16_t number() const { return acceptor_.local_endpoint().port(); }

  void accept() {
    acceptor_.async_accept([self = shared_from_this()](Error error, Tcp::socket socket) {
      if (!error) {
        if (std::cmp_less_equal(self->shared_->connections.use_count(), kMaxConnections))
          std::make_shared<Exchange>(self->shared_, self->offer_, std::move(socket))->start();
        return self->accept();
      }
      // A lack of descriptors must not make us spin.
      self->pause_.expires_after(kPauseAfterFailure);
      self->pause_.async_wait([self](Error /*cancelled*/) { self->accept(); });
    });
  }

 private:
  std::shared_ptr<Shared> shared_;
  Offer offer_;
  Tcp::acceptor acceptor_;
  boost::asio::steady_timer pause_;
};

WebServer::WebServer(carriers::Hub& hub, double connection_rate,
                     const std::optional<net::Address>& world_server)
    : shared_(new Shared{hub, connection_rate, world_server}) {}

std::filesystem::path WebServer::page_folder() {
  return platform::own_program().parent_path().parent_path() / "share/earshot/web";
}

bool WebServer::has_page() const { return shared_->files.contains("/"); }

net::Address WebServer::listen(std::string_view flag, const net::Address& address,
                               const Offer& offer) {
  try {
    const auto port = std::make_shared<Port>(shared_, offer, address);
    const net::Address bound{address.host, port->number()};
    boost::asio::post(shared_->hub.context(), [port] { port->accept(); });
    return bound;
  } catch (const boost::system::system_error& error) {
    throw std::runtime_error(fmt::format("{}: cannot listen for TCP on {}: {}", flag,
                                         address.text(), error.code().message()));
  }
}

void WebServer::set_tls(std::shared_ptr<const carriers::Tls> tls) {
  const std::scoped_lock lock(shared_->mutex);
  shared_->tls = std::move(tls);
}

void WebServer::set_metrics(std::string page) {
  const std::scoped_lock lock(shared_->mutex);
  shared_->metrics = std::move(page);
}

}  // namespace earshot::relay
