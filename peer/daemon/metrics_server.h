#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <string>

#include "peer/io/host_port.h"
#include "peer/io/loop.h"

namespace earshot::daemon {

/// Answers GET /metrics, once for each connection, on the daemon's own thread. An HTTP library
/// would bring threads and OpenSSL into each of thousands of daemons.
class MetricsServer {
 public:
  /// A further client takes the place of the oldest.
  static constexpr std::size_t kMaxClients = 16;
  static constexpr std::size_t kMaxRequestBytes = 8192;
  static constexpr std::chrono::seconds kPatience{10};

  /// Throws std::runtime_error if it cannot listen there.
  MetricsServer(io::Loop& loop, const io::HostPort& where, std::function<std::string()> page);
  ~MetricsServer();
  MetricsServer(const MetricsServer&) = delete;
  MetricsServer& operator=(const MetricsServer&) = delete;

  /// With the port that was picked.
  [[nodiscard]] net::Address local() const;

 private:
  class Acceptor;
  std::unique_ptr<Acceptor> acceptor_;
};

}  // namespace earshot::daemon
