#include "peer/daemon/control_server.h"

#include <fmt/core.h>

#include <array>
#include <asio/io_context.hpp>
#include <asio/posix/stream_descriptor.hpp>
#include <asio/post.hpp>
#include <asio/steady_timer.hpp>
#include <cerrno>
#include <vector>

#include "peer/control/conversation.h"

namespace earshot::daemon {
namespace {

// Lives for as long as a read, a write or a turn of its own is pending.
class Client : public std::enable_shared_from_this<Client> {
 public:
  Client(asio::io_context& io, driver::Descriptor socket, control::Peer& peer)
      : socket_(io, socket.release()), conversation_(peer) {}

  void read() {
    socket_.async_read_some(asio::buffer(buffer_), [self = shared_from_this()](
                                                       std::error_code error, std::size_t size) {
      // The last request may lack its line end.
      self->ended_ = static_cast<bool>(error);
      self->input_ = error ? "\n" : std::string_view(self->buffer_.data(), size);
      self->take_turn();
    });
  }

 private:
  void take_turn() {
    input_.remove_prefix(conversation_.feed(input_, queued_));
    write();
    if (conversation_.refused()) {
      std::error_code ignored;
      socket_.close(ignored);
    } else {
      carry_on();
    }
  }

  void carry_on() {
    paused_ = queued_.size() + writing_.size() >= ControlServer::kMaxBacklogBytes;
    if (paused_) return;
    if (!input_.empty()) {
      asio::post(socket_.get_executor(), [self = shared_from_this()] { self->take_turn(); });
    } else if (!ended_) {
      read();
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
                               if (self->paused_) self->carry_on();
                             });
  }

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

}  // namespace

class ControlServer::Acceptor {
 public:
  Acceptor(asio::io_context& io, const ControlListener& listener, control::Peer& peer)
      : io_(io), listener_(listener), peer_(peer), watch_(io, listener.descriptor()), pause_(io) {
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
    std::erase_if(clients_, [](const std::weak_ptr<Client>& client) { return client.expired(); });
    if (clients_.size() == kMaxClients) {
      const std::string line =
          control::error_reply(fmt::format("at most {} clients at a time", kMaxClients)) + '\n';
      send(socket.get(), line.data(), line.size(), MSG_DONTWAIT);
      return;
    }
    const auto client = std::make_shared<Client>(io_, std::move(socket), peer_);
    clients_.push_back(client);
    client->read();
  }

  asio::io_context& io_;
  const ControlListener& listener_;
  control::Peer& peer_;
  asio::posix::stream_descriptor watch_;
  asio::steady_timer pause_;
  std::vector<std::weak_ptr<Client>> clients_;
};

ControlServer::ControlServer(asio::io_context& io, const ControlListener& listener,
                             control::Peer& peer)
    : acceptor_(std::make_unique<Acceptor>(io, listener, peer)) {}

ControlServer::~ControlServer() = default;

}  // namespace earshot::daemon
