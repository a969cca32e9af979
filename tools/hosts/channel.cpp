#include "tools/hosts/channel.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <google/protobuf/message_lite.h>
#include <netinet/tcp.h>

#include <array>
#include <cerrno>
#include <cstring>

namespace earshot::hosts {
namespace {

using Length = std::uint32_t;

void prepare(const driver::Descriptor& stream) {
  fcntl(stream.get(), F_SETFL, fcntl(stream.get(), F_GETFL) | O_NONBLOCK);
  // A ping that waited would spoil the measurement of clocks. Other kinds of stream refuse this.
  const int on = 1;
  setsockopt(stream.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
}

}  // namespace

Channel::Channel(driver::Descriptor socket) : input_(std::move(socket)) { prepare(input_); }

Channel::Channel(driver::Descriptor input, driver::Descriptor output)
    : input_(std::move(input)), output_(std::move(output)) {
  prepare(input_);
  prepare(output_);
}

void Channel::send(const Message& message) {
  const Length length = htonl(static_cast<Length>(message.ByteSizeLong()));
  outgoing_.append(reinterpret_cast<const char*>(&length), sizeof(length));
  message.AppendToString(&outgoing_);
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

bool Channel::receive(Message& message, std::size_t limit) {
  while (open_) {
    const std::string_view rest = std::string_view(incoming_).substr(consumed_);
    if (rest.size() >= sizeof(Length)) {
      Length length = 0;
      std::memcpy(&length, rest.data(), sizeof(length));
      length = ntohl(length);
      open_ = length <= limit;
      if (open_ && rest.size() >= sizeof(length) + length) {
        consumed_ += sizeof(length) + length;
        open_ = message.ParseFromArray(rest.data() + sizeof(length), static_cast<int>(length));
        return open_;
      }
    }
    if (!open_ || !read_more()) break;
  }
  return false;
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
