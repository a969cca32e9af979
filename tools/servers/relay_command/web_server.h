#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "peer/carriers/hub.h"

namespace earshot::relay {

/// A relay's TCP ports, on the hub's thread. They stay open until the hub ends.
class WebServer {
 public:
  static constexpr std::size_t kMaxConnections = 8192;

  /// What one port serves.
  struct Offer {
    bool sockets = false;
    bool page = false;
    bool tls = false;
    bool own_metrics = false;  // To this host and its private network.
    bool all_metrics = false;
  };

  /// A connection is read at no more than `connection_rate` bytes per second.
  WebServer(carriers::Hub& hub, double connection_rate,
            const std::optional<net::Address>& world_server);

  /// Where the page's files are installed, beside this program.
  [[nodiscard]] static std::filesystem::path page_folder();
  [[nodiscard]] bool has_page() const;

  /// Gives the address, with the port that was picked. Throws std::runtime_error, naming the flag.
  net::Address listen(std::string_view flag, const net::Address& address, const Offer& offer);
  /// Each holds for the connections from now on.
  void set_tls(std::shared_ptr<const carriers::Tls> tls);
  void set_metrics(std::string page);

 private:
  struct Shared;
  class Exchange;
  class Port;

  std::shared_ptr<Shared> shared_;
};

}  // namespace earshot::relay
