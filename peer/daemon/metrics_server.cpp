#include "peer/daemon/metrics_server.h"

#include <fmt/core.h>

#include <asio/io_context.hpp>
#include <asio/posix/stream_descriptor.hpp>
#include <asio/read_until.hpp>
#include <asio/steady_timer.hpp>
#include <asio/write.hpp>
#include <deque>

#include "common/base/numbers.h"
#include "common/metrics/exposition.h"

namespace earshot::daemon {
namespace {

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

// A pending read or write holds a reference to it.
class Scrape : public std::enable_shared_from_this<Scrape> {
 public:
  Scrape(asio::io_context& io, driver::Descriptor socket)
      : socket_(io, socket.release()), deadline_(io, MetricsServer::kPatience) {}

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
  asio::posix::stream_descriptor socket_;
  asio::steady_timer deadline_;
  std::string text_;
};

}  // namespace

class MetricsServer::Acceptor {
 public:
  Acceptor(asio::io_context& io, const driver::TcpListener& listener, Page page)
      : io_(io),
        listener_(listener),
        page_(std::move(page)),
        watch_(io, listener.descriptor()),
        pause_(io) {
    wait();
  }
  ~Acceptor() { watch_.release(); }
  Acceptor(const Acceptor&) = delete;
  Acceptor& operator=(const Acceptor&) = delete;

 private:
  void wait() {
    watch_.async_wait(asio::posix::descriptor_base::wait_read, [this](std::error_code error) {
      if (error) return;
      accept();
      // Bounds the rate of scrapes, and keeps a lack of descriptors from making us spin.
      pause_.expires_after(std::chrono::milliseconds(10));
      pause_.async_wait([this](std::error_code cancelled) {
        if (!cancelled) wait();
      });
    });
  }

  void accept() {
    driver::Descriptor socket = listener_.accept_client();
    if (!socket) return;
    std::erase_if(scrapes_, [](const auto& scrape) { return scrape.expired(); });
    if (scrapes_.size() == kMaxClients) {
      scrapes_.front().lock()->close();
      scrapes_.pop_front();
    }
    const auto scrape = std::make_shared<Scrape>(io_, std::move(socket));
    scrapes_.push_back(scrape);
    scrape->serve(page_);
  }

  asio::io_context& io_;
  const driver::TcpListener& listener_;
  Page page_;
  asio::posix::stream_descriptor watch_;
  asio::steady_timer pause_;
  std::deque<std::weak_ptr<Scrape>> scrapes_;
};

MetricsServer::MetricsServer(asio::io_context& io, const driver::TcpListener& listener,
                             std::function<std::string()> page)
    : acceptor_(std::make_unique<Acceptor>(io, listener, std::move(page))) {}

MetricsServer::~MetricsServer() = default;

}  // namespace earshot::daemon
