#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "peer/driver/descriptor.h"

namespace google::protobuf {
class MessageLite;
}

namespace earshot::hosts {

/// Of proto/host.proto.
inline constexpr std::uint32_t kVersion = 1;

/// If a launcher has this environment variable, a host must have the same value.
inline constexpr const char* kTokenVariable = "EARSHOT_HOST_TOKEN";

/// Messages over a stream, without ever blocking. SIGPIPE must be ignored.
class Channel {
 public:
  using Message = google::protobuf::MessageLite;

  /// A longer one closes the channel.
  static constexpr std::size_t kMaxMessageBytes = std::size_t{64} << 20U;

  explicit Channel(driver::Descriptor socket);
  Channel(driver::Descriptor input, driver::Descriptor output);

  /// Queues the message for flush().
  void send(const Message& message);
  void flush();

  /// Ends the stream in this direction. What is not flushed is lost.
  void finish();

  /// False if no whole message has come. Those that came before the stream ended are handed over.
  [[nodiscard]] bool receive(Message& message, std::size_t limit = kMaxMessageBytes);

  /// False once receive() has met the stream's end, or bytes that are no message.
  [[nodiscard]] bool is_open() const { return open_; }
  [[nodiscard]] std::size_t backlog() const { return outgoing_.size(); }
  [[nodiscard]] int descriptor() const { return input_.get(); }

 private:
  [[nodiscard]] bool read_more();

  driver::Descriptor input_;
  driver::Descriptor output_;
  std::string incoming_;
  std::size_t consumed_ = 0;
  std::string outgoing_;
  bool open_ = true;
};

}  // namespace earshot::hosts
