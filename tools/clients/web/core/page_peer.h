#pragma once

#include <deque>
#include <string>

#include "peer/api/control/conversation.h"
#include "peer/api/executor.h"
#include "tools/clients/web/core/options.h"

namespace earshot::web {

/// The peer of a web page. Its commands and events are the lines of the control socket, and the
/// page's worker carries its WebSocket messages.
class PagePeer final : private api::Peer {
 public:
  struct Message {
    std::string url;
    std::string bytes;
  };

  /// Throws InputError.
  explicit PagePeer(const Options& options);

  void receive(std::string_view url, std::string_view message);
  /// Whole lines.
  void request(std::string_view lines);
  /// Does what is due, and says how soon it is needed again. While the page is behind, updates are
  /// skipped. Throws InputError if the peer does not fit its world.
  Duration take_turn(bool is_behind);
  void leave();

  [[nodiscard]] std::string take_lines() { return std::exchange(lines_, {}); }
  [[nodiscard]] std::optional<Message> take_message();
  [[nodiscard]] const Settings& settings() const { return node_.settings(); }

 private:
  api::Receipt execute(api::Command command) override {
    return executor_.execute(std::move(command));
  }
  [[nodiscard]] View view(Smoothing smoothing) const override;
  [[nodiscard]] net::WorldClock::Reading clock() const override;
  [[nodiscard]] api::Totals totals() const override;

  void pack_datagrams();

  Time started_;
  Node node_;
  api::Executor executor_{node_};
  control::Conversation conversation_{*this};
  std::string lines_;
  std::deque<Message> messages_;
};

}  // namespace earshot::web
