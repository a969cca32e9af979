#include "peer/daemon/control_server.h"

#include <fmt/core.h>
#include <poll.h>

#include <algorithm>
#include <array>
#include <asio/io_context.hpp>
#include <asio/posix/stream_descriptor.hpp>
#include <asio/post.hpp>
#include <asio/steady_timer.hpp>
#include <cerrno>
#include <vector>

#include "peer/api/control/conversation.h"
#include "peer/daemon/diagnostics.h"
#include "peer/io/clock.h"
#include "peer/io/socket_owner.h"

namespace earshot::daemon {
namespace {

constexpr Duration kWarningPeriod = std::chrono::minutes(1);

void turn_away(const driver::Descriptor& socket, const std::string& reason) {
  const std::string line = control::error_reply(reason) + '\n';
  send(socket.get(), line.data(), line.size(), MSG_DONTWAIT);
}

// Over TCP, a client that has died looks like one that has only closed its sending side.
bool is_orphaned_tcp(int socket) {
  try {
    return driver::is_tcp(socket) && !driver::owner_of_other_end(socket);
  } catch (const std::system_error&) {
    return false;  // The next write tells.
  }
}

}  // namespace

// A pending read, write or turn holds a reference to it.
class ControlServer::Client : public std::enable_shared_from_this<Client> {
 public:
  Client(asio::io_context& io, driver::Descriptor socket, control::Peer& peer)
      : descriptor_(socket.get()), socket_(io, socket.release()), conversation_(peer) {}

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
  [[nodiscard]] bool listens() const {
    return expects_more() && socket_.is_open() && !has_hung_up();
  }

 private:
  [[nodiscard]] bool expects_more() const { return subscribed() || conversation_.owes_replies(); }
  [[nodiscard]] std::size_t backlog() const { return queued_.size() + writing_.size(); }

  [[nodiscard]] bool has_hung_up() const {
    pollfd watched{.fd = descriptor_};
    return ended_ && (::poll(&watched, 1, 0) > 0 || is_orphaned_tcp(descriptor_));
  }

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

  int descriptor_;
  asio::posix::stream_descriptor socket_;
  control::Conversation conversation_;
  std::array<char, 16384> buffer_{};
  std::string_view input_;  // What is left of the last read.
  std::string writing_;
  std::string queued_;
  bool paused_ = false;
  bool ended_ = false;
  bool deaf_ = false;
};

class ControlServer::Acceptor {
 public:
  Acceptor(asio::io_context& io, const ControlListener& listener, ControlServer& server)
      : listener_(listener), server_(server), watch_(io, listener.descriptor()), pause_(io) {
    wait();
  }
  ~Acceptor() { watch_.release(); }
  Acceptor(const Acceptor&) = delete;
  Acceptor& operator=(const Acceptor&) = delete;

 private:
  void wait() {
    watch_.async_wait(asio::posix::descriptor_base::wait_read, [this](std::error_code error) {
      if (!error) accept();
    });
  }

  void accept() {
    if (driver::Descriptor socket = listener_.accept_client()) {
      admit(std::move(socket));
    } else if (errno != EAGAIN) {
      // Out of descriptors, most likely. The client stays in the queue, so asking at once would
      // spin.
      pause_.expires_after(std::chrono::milliseconds(200));
      pause_.async_wait([this](std::error_code error) {
        if (!error) wait();
      });
      return;
    }
    wait();
  }

  void admit(driver::Descriptor socket) {
    const std::string objection = listener_.objection_to(socket);
    if (objection.empty()) return server_.admit(std::move(socket));
    turn_away(socket, objection);
    if (const Time now = driver::monotonic_now(); now - warned_ >= kWarningPeriod) {
      warned_ = now;
      warn(objection);
    }
  }

  const ControlListener& listener_;
  ControlServer& server_;
  asio::posix::stream_descriptor watch_;
  asio::steady_timer pause_;
  Time warned_ = kLongAgo;
};

ControlServer::ControlServer(asio::io_context& io, control::Peer& peer) : io_(io), peer_(peer) {}

ControlServer::~ControlServer() = default;

void ControlServer::listen(const ControlListener& listener) {
  acceptor_ = std::make_unique<Acceptor>(io_, listener, *this);
}

void ControlServer::admit(driver::Descriptor socket) {
  if (clients().size() == kMaxClients) {
    return turn_away(socket, fmt::format("at most {} clients at a time", kMaxClients));
  }
  clients_.emplace_back(std::make_shared<Client>(io_, std::move(socket), peer_))->read();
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

void ControlServer::report(std::span<const Event> events,
                           std::span<const objects::Outcome> outcomes) {
  for (const auto& client : clients()) {
    client->report(events);
    client->report(outcomes);
  }
}

}  // namespace earshot::daemon
