#pragma once

#include <map>
#include <optional>
#include <vector>

#include "peer/carriers/hub.h"
#include "peer/io/entry_points.h"
#include "peer/io/inbox.h"
#include "peer/io/loop.h"
#include "peer/node/node.h"

namespace earshot::io {

/// Adds a peer's WebSockets and spare sockets to its main socket. Most peers use none, and then it
/// starts no thread.
class SideLines final : public Inbox {
 public:
  /// Throws InputError for a bad `ca_file`.
  SideLines(Loop& loop, Inbox& socket, const net::Address& local, const std::string& ca_file);

  /// Only the user's own URLs may lead into a private network, unless an entry point is in one.
  void note_named(const net::Address& stream_or_udp);

  void drain(const std::function<void(const Arrival&)>& take) override;
  /// Takes those that are not for the main socket out of the list, and sends them.
  void send(const Node& node, std::vector<net::Datagram>& datagrams);
  /// Why there is no WebSocket to there, as far as that is known.
  [[nodiscard]] std::string trouble_with(const net::StreamUrl& url) const;

 private:
  struct Line {
    EntryPoints name;
    Time wanted = kLongAgo;
    Time dialled = kLongAgo;
    Time heard = kLongAgo;
  };

  [[nodiscard]] carriers::Hub& hub();
  void dial(const net::Address& stream, const net::StreamUrl& url, Time now);

  Loop& loop_;
  Inbox& socket_;
  net::Address local_;
  std::shared_ptr<const carriers::Tls> tls_;
  std::vector<net::Address> named_;
  bool is_inside_ = false;
  std::map<net::Address, Line> lines_;
  std::optional<carriers::Hub> hub_;
};

}  // namespace earshot::io
