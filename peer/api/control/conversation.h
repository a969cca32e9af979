#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <string_view>

#include "peer/api/control/answer.h"

namespace earshot::control {

/// One client's side of the control socket, with no I/O: bytes in, reply lines out.
class Conversation {
 public:
  /// A longer line gets its error at once, and the rest of it is thrown away as it comes.
  static constexpr std::size_t kMaxLineBytes = std::size_t{128} << 10U;

  explicit Conversation(api::Peer& peer) : peer_(peer) {}

  /// Takes bytes up to the end of at most one line, so that the caller can do other work between
  /// requests, and appends any reply. Returns how many bytes it took.
  [[nodiscard]] std::size_t feed(std::string_view bytes, std::string& replies);

  /// True once the client has spoken HTTP: it may be a web page, which must not drive a peer.
  /// Nothing more is answered, and the connection should be closed.
  [[nodiscard]] bool refused() const { return refused_; }

  /// Appends the lines of these events if the client has subscribed. A client that has fallen
  /// behind gets an avatar's last update only before its message or its leaving. When it has caught
  /// up, it gets one for each avatar and entity.
  void report(std::span<const Event> events, bool is_behind, std::string& replies);

  /// Appends the replies to this client's changes among these.
  void report(std::span<const objects::Outcome> outcomes, std::string& replies);

  [[nodiscard]] bool owes_replies() const { return !owed_.empty(); }
  [[nodiscard]] bool subscribed() const { return subscribed_; }

 private:
  void finish_line(std::string& replies);

  api::Peer& peer_;
  std::map<objects::Ticket, std::string> owed_;  // With the ids of their requests.
  std::string line_;
  bool skipping_ = false;
  bool refused_ = false;
  bool subscribed_ = false;
  std::map<PeerId, Event> held_updates_;
  bool has_skipped_entities_ = false;
};

}  // namespace earshot::control
