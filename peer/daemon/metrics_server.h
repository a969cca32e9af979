#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <string>

#include "peer/io/tcp_listener.h"

namespace asio {
class io_context;  // NOLINT(readability-identifier-naming)
}

namespace earshot::daemon {

/// Answers GET /metrics, once for each connection, on the daemon's own thread. An HTTP library
/// would bring threads and OpenSSL into each of thousands of daemons.
class MetricsServer {
 public:
  /// A further client takes the place of the oldest.
  static constexpr std::size_t kMaxClients = 16;
  static constexpr std::size_t kMaxRequestBytes = 8192;
  static constexpr std::chrono::seconds kPatience{10};

  MetricsServer(asio::io_context& io, const driver::TcpListener& listener,
                std::function<std::string()> page);
  ~MetricsServer();
  MetricsServer(const MetricsServer&) = delete;
  MetricsServer& operator=(const MetricsServer&) = delete;

 private:
  class Acceptor;
  std::unique_ptr<Acceptor> acceptor_;
};

}  // namespace earshot::daemon
