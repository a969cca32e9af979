#include "tools/launch/hosts/channel.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <google/protobuf/message_lite.h>
#include <netinet/tcp.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <stdexcept>

#include "common/platform/streams.h"

namespace earshot::hosts {
namespace {

using Length = std::uint32_t;

void prepare(const platform::Descriptor& stream) {
  fcntl(stream.get(), F_SETFL, fcntl(stream.get(), F_GETFL) | O_NONBLOCK);
  // A ping that waited would spoil the measurement of clocks. Other kinds of stream refuse this.
  const int on = 1;
  setsockopt(stream.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
}

void require_own_user(int connection) {
  if (platform::owner_of_other_end(connection) == platform::own_user()) return;
  throw std::runtime_error(
      "it is no process of this user on this machine; give both the same --token-file");
}

}  // namespace

Channel::Channel(Side side, std::string_view token, platform::Descriptor input,
                 platform::Descriptor output)
    : cipher_(side, token),
      needs_own_user_(token.empty() && platform::is_tcp(input.get())),
      input_(std::move(input)),
      output_(std::move(output)) {
  prepare(input_);
  if (output_) prepare(output_);
  queue_frame(cipher_.opening());
}

bool Channel::shake_hands() {
  if (is_established() || !open_) return is_established();
  flush();
  try {
    while (!is_established()) {
      const auto frame = take_frame(StreamCipher::kMaxHandshakeFrameBytes);
      if (!frame) break;
      const auto answer = cipher_.shake_hands(*frame);
      // No sooner: a connection has no owner until it has been accepted.
      if (std::exchange(needs_own_user_, false)) require_own_user(input_.get());
      if (answer) queue_frame(*answer);
    }
  } catch (const std::runtime_error& error) {
    refusal_ = error.what();
    open_ = false;
    queue_frame("");
  }
  flush();
  return is_established();
}

void Channel::queue_frame(std::string_view frame) {
  const Length length = htonl(static_cast<Length>(frame.size()));
  outgoing_.append(reinterpret_cast<const char*>(&length), sizeof(length));
  outgoing_ += frame;
}

void Channel::send(const Message& message) {
  if (!is_established()) throw std::logic_error("a message before the handshake");
  queue_frame(cipher_.seal(message.SerializeAsString()));
}

void Channel::flush() {
  std::size_t done = 0;
  while (done < outgoing_.size()) {
    const ssize_t written = write(output_ ? output_.get() : input_.get(), outgoing_.data() + done,
                                  outgoing_.size() - done);
    if (written < 0 && (errno == EAGAIN || errno == EINTR)) break;
    // After any other failure nobody listens, and receive() will find the end.
    done = written < 0 ? outgoing_.size() : done + static_cast<std::size_t>(written);
  }
  outgoing_.erase(0, done);
}

void Channel::finish() {
  shutdown(output_ ? output_.get() : input_.get(), SHUT_WR);
  // A container's output is a pipe, and its reader sees no end before the container's.
  open_ = open_ && !output_;
}

bool Channel::receive(Message& message) {
  if (!shake_hands()) return false;
  const auto frame = take_frame(kMaxMessageBytes + StreamCipher::kOverheadBytes);
  if (!frame) return false;
  const std::optional<std::string> text = cipher_.open(*frame);
  open_ = text && message.ParseFromString(*text);
  return open_;
}

// A frame that is too long comes as an empty one, which nothing accepts.
std::optional<std::string_view> Channel::take_frame(std::size_t limit) {
  while (open_) {
    const std::string_view rest = std::string_view(incoming_).substr(consumed_);
    if (rest.size() >= sizeof(Length)) {
      Length length = 0;
      std::memcpy(&length, rest.data(), sizeof(length));
      length = ntohl(length);
      if (length > limit) return "";
      if (rest.size() >= sizeof(length) + length) {
        consumed_ += sizeof(length) + length;
        return rest.substr(sizeof(length), length);
      }
    }
    if (!read_more()) break;
  }
  return std::nullopt;
}

bool Channel::read_more() {
  incoming_.erase(0, std::exchange(consumed_, 0));
  std::array<char, 65'536> block;
  const ssize_t size = read(input_.get(), block.data(), block.size());
  if (size > 0) incoming_.append(block.data(), static_cast<std::size_t>(size));
  open_ = size > 0 || (size < 0 && (errno == EAGAIN || errno == EINTR));
  return size > 0;
}

}  // namespace earshot::hosts
