#include "peer/daemon/metrics_server.h"

#include <fmt/core.h>

#include <asio/io_context.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/read_until.hpp>
#include <asio/steady_timer.hpp>
#include <asio/write.hpp>
#include <deque>

#include "common/base/numbers.h"
#include "common/metrics/exposition.h"
#include "common/platform/compiler.h"
#include "peer/io/asio_address.h"

namespace earshot::daemon {
namespace {

using asio::ip::tcp;
using Page = std::function<std::string()>;

std::string respond(std::string_view request, const Page& page) {
  const auto words = split(request.substr(0, request.find('\r')), " ");
  const bool known = words.size() == 3 && (words[0] == "GET" || words[0] == "HEAD") &&
                     words[1].substr(0, words[1].find('?')) == "/metrics";
  const std::string body = known ? page() : "Only GET /metrics is served here.\n";
  return fmt::format(
      "HTTP/1.1 {}\r\nContent-Type: {}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{}",
      known ? "200 OK" : "404 Not Found", metrics::kContentType, body.size(),
      words[0] == "HEAD" ? "" : body);
}

/// One request and its answer. A pending read or write holds a reference to it.
class Scrape : public std::enable_shared_from_this<Scrape> {
 public:
  explicit Scrape(tcp::socket socket)
      : socket_(std::move(socket)), deadline_(socket_.get_executor(), MetricsServer::kPatience) {}

  void serve(const Page& page) {
    deadline_.async_wait([weak = weak_from_this()](std::error_code) {
      if (const auto self = weak.lock()) self->close();
    });
    asio::async_read_until(socket_, asio::dynamic_buffer(text_, MetricsServer::kMaxRequestBytes),
                           "\r\n\r\n",
                           [self = shared_from_this(), &page](std::error_code error, std::size_t) {
                             if (error) return;
                             self->text_ = respond(self->text_, page);
                             asio::async_write(self->socket_, asio::buffer(self->text_),
                                               [self](std::error_code, std::size_t) {});
                           });
  }

  void close() {
    std::error_code ignored;
    socket_.close(ignored);  // NOLINT(bugprone-unused-return-value)
  }

 private:
  tcp::socket socket_;
  asio::steady_timer deadline_;
  std::string text_;
};

}  // namespace

/// Takes connections, and keeps their number and rate bounded.
class MetricsServer::Acceptor {
 public:
  Acceptor(asio::io_context& context, const net::Address& address, Page page)
      : acceptor_(context, {io::asio_host(address), address.port},
                  /*reuse_addr=*/!platform::kIsWindows),
        page_(std::move(page)),
        pause_(context) {
    accept();
  }

  [[nodiscard]] net::Address local() const {
    const tcp::endpoint bound = acceptor_.local_endpoint();
    return io::address_of(bound.address(), bound.port());
  }

 private:
  void accept() {
    acceptor_.async_accept([this](std::error_code error, tcp::socket socket) {
      if (error == asio::error::operation_aborted) return;
      if (!error) serve(std::move(socket));
      // Bounds the rate of scrapes, and keeps a lack of descriptors from making us spin.
      pause_.expires_after(std::chrono::milliseconds(10));
      pause_.async_wait([this](std::error_code cancelled) {
        if (!cancelled) accept();
      });
    });
  }

  void serve(tcp::socket socket) {
    std::erase_if(scrapes_, [](const auto& scrape) { return scrape.expired(); });
    if (scrapes_.size() == kMaxClients) {
      scrapes_.front().lock()->close();
      scrapes_.pop_front();
    }
    const auto scrape = std::make_shared<Scrape>(std::move(socket));
    scrapes_.push_back(scrape);
    scrape->serve(page_);
  }

  tcp::acceptor acceptor_;
  Page page_;
  asio::steady_timer pause_;
  std::deque<std::weak_ptr<Scrape>> scrapes_;
};

MetricsServer::MetricsServer(io::Loop& loop, const io::HostPort& where,
                             std::function<std::string()> page) {
  const net::Address address = io::resolve("--metrics", where);
  try {
    acceptor_ = std::make_unique<Acceptor>(loop.context(), address, std::move(page));
  } catch (const std::system_error& error) {
    throw std::runtime_error(
        fmt::format("--metrics: cannot listen on {}: {}", where.text(), error.code().message()));
  }
}

net::Address MetricsServer::local() const { return acceptor_->local(); }

MetricsServer::~MetricsServer() = default;

}  // namespace earshot::daemon
