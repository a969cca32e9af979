#include "peer/daemon/control_server.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <asio/io_context.hpp>
#include <asio/ip/tcp.hpp>
#include <asio/post.hpp>
#include <span>

#include "common/platform/streams.h"
#include "peer/api/control/conversation.h"
#include "peer/daemon/control_listener.h"
#include "peer/daemon/diagnostics.h"

namespace earshot::daemon {

/// One connection, with its buffers. A pending read, write or turn holds a reference to it.
class ControlServer::Client : public std::enable_shared_from_this<Client> {
 public:
  Client(Stream socket, api::Peer& peer) : socket_(std::move(socket)), conversation_(peer) {}

  void read() {
    socket_.async_read_some(asio::buffer(buffer_), [self = shared_from_this()](
                                                       std::error_code error, std::size_t size) {
      // The last request may lack its line end.
      self->ended_ = static_cast<bool>(error);
      self->input_ = error ? "\n" : std::string_view(self->buffer_.data(), size);
      self->take_turn();
    });
  }

  [[nodiscard]] bool subscribed() const { return conversation_.subscribed() && !deaf_; }

  void report(std::span<const Event> events) {
    if (!subscribed()) return;
    conversation_.report(events, backlog() >= ControlServer::kMaxBacklogBytes / 2, queued_);
    if (backlog() <= ControlServer::kMaxEventBacklogBytes) return write();
    warn(fmt::format("a control client left {} MiB of events unread, and is cut off",
                     ControlServer::kMaxEventBacklogBytes >> 20U));
    deaf_ = true;
    close();
  }

  void report(std::span<const objects::Outcome> outcomes) {
    conversation_.report(outcomes, queued_);
    write();
  }

  /// One that expects events or a reply may close its sending side and go on listening, as netcat
  /// does.
  [[nodiscard]] bool listens() {
    return expects_more() && socket_.is_open() &&
           !(ended_ && platform::has_hung_up(socket_.native_handle()));
  }

 private:
  [[nodiscard]] bool expects_more() const { return subscribed() || conversation_.owes_replies(); }
  [[nodiscard]] std::size_t backlog() const { return queued_.size() + writing_.size(); }

  void close() {
    std::error_code ignored;
    socket_.close(ignored);  // NOLINT(bugprone-unused-return-value)
  }

  void take_turn() {
    input_.remove_prefix(conversation_.feed(input_, queued_));
    write();
    if (conversation_.refused()) {
      close();
    } else {
      carry_on();
    }
  }

  void carry_on() {
    paused_ = backlog() >= ControlServer::kMaxBacklogBytes;
    if (paused_) return;
    if (!input_.empty()) {
      asio::post(socket_.get_executor(), [self = shared_from_this()] { self->take_turn(); });
    } else if (!ended_) {
      read();
    } else if (backlog() == 0 && !expects_more()) {
      close();
    }
  }

  void write() {
    // A client may send its moves and hang up without waiting for the replies.
    if (deaf_) queued_.clear();
    if (!writing_.empty() || queued_.empty()) return;
    writing_.swap(queued_);
    write_rest();
  }

  void write_rest() {
    socket_.async_write_some(asio::buffer(writing_),
                             [self = shared_from_this()](std::error_code error, std::size_t size) {
                               self->deaf_ = static_cast<bool>(error);
                               self->writing_.erase(0, error ? std::string::npos : size);
                               self->writing_.empty() ? self->write() : self->write_rest();
                               if (self->paused_ || (self->ended_ && self->input_.empty()))
                                 self->carry_on();
                             });
  }

  Stream socket_;
  control::Conversation conversation_;
  std::array<char, 16384> buffer_{};
  std::string_view input_;  // What is left of the last read.
  std::string writing_;
  std::string queued_;
  bool paused_ = false;
  bool ended_ = false;
  bool deaf_ = false;
};

ControlServer::ControlServer(io::Loop& loop, api::Peer& peer) : loop_(loop), peer_(peer) {}

ControlServer::~ControlServer() = default;

void ControlServer::listen(const control::Endpoint& endpoint, bool serves_any_user) {
  listener_ =
      std::make_unique<ControlListener>(loop_, endpoint, serves_any_user, [this](Stream socket) {
        if (clients().size() == kMaxClients) {
          return turn_away(socket, fmt::format("at most {} clients at a time", kMaxClients));
        }
        admit(std::make_shared<Client>(std::move(socket), peer_));
      });
}

void ControlServer::adopt(int socket) {
  // Asio wants a protocol, and makes no use of it for a socket that is already connected.
  Stream stream(loop_.context());
  stream.assign(asio::ip::tcp::v4(), socket);
  admit(std::make_shared<Client>(std::move(stream), peer_));
}

std::string ControlServer::where() const { return listener_ ? listener_->where() : ""; }

void ControlServer::admit(std::shared_ptr<Client> client) {
  clients_.emplace_back(std::move(client))->read();
  has_had_clients_ = true;
}

const std::vector<std::shared_ptr<ControlServer::Client>>& ControlServer::clients() {
  std::erase_if(clients_,
                [](const auto& client) { return client.use_count() == 1 && !client->listens(); });
  return clients_;
}

bool ControlServer::has_subscribers() {
  return std::ranges::any_of(clients(), &Client::subscribed);
}

void ControlServer::report(const api::Events& events) {
  for (const auto& client : clients()) {
    client->report(events.changes);
    client->report(events.outcomes);
  }
}

}  // namespace earshot::daemon
