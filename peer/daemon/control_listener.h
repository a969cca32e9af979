#pragma once

#include <asio/basic_socket_acceptor.hpp>
#include <asio/generic/stream_protocol.hpp>
#include <asio/steady_timer.hpp>
#include <cstdint>
#include <functional>
#include <string>

#include "common/platform/system_macros.h"
#include "peer/api/endpoint/endpoint.h"
#include "peer/io/loop.h"

namespace earshot::daemon {

/// A Unix or TCP connection.
using Stream = asio::generic::stream_protocol::socket;

/// Tells a client why it is not served, as far as that goes without waiting.
void turn_away(Stream& client, const std::string& reason);

/// The listening control socket, and its file, which goes when this does. It turns away the clients
/// of other users.
class ControlListener {
 public:
  /// Replaces a socket file that a killed process left, but never a live one or another kind of
  /// file. Throws InputError or std::runtime_error, naming the cause.
  ControlListener(io::Loop& loop, control::Endpoint endpoint, bool serves_any_user,
                  std::function<void(Stream)> admit);
  ~ControlListener();
  ControlListener(const ControlListener&) = delete;
  ControlListener& operator=(const ControlListener&) = delete;

  /// The path, or the address with the port that was picked.
  [[nodiscard]] const std::string& where() const { return where_; }

 private:
  void bind_path();
  void bind_port();
  void remove_stale_socket();
  void accept();
  void vet(Stream client);

  /// Why this client must not be served. Empty if it may be.
  [[nodiscard]] std::string objection_to(Stream& client) const;

  control::Endpoint endpoint_;
  bool serves_any_user_;
  std::function<void(Stream)> admit_;
  asio::basic_socket_acceptor<asio::generic::stream_protocol> acceptor_;
  asio::steady_timer pause_;
  std::string where_;
  std::uint64_t file_number_ = 0;
  Time warned_ = kLongAgo;
};

}  // namespace earshot::daemon
