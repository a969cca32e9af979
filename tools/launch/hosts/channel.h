#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "common/platform/descriptor.h"
#include "tools/launch/hosts/stream_cipher.h"

namespace google::protobuf {
class MessageLite;
}

namespace earshot::hosts {

/// Encrypted messages over a stream, without ever blocking. SIGPIPE must be ignored.
///
/// The other end must know the token. Without a token, the other end of a TCP stream must be a
/// process of our own user on this machine.
class Channel {
 public:
  using Message = google::protobuf::MessageLite;

  /// A longer one closes the channel.
  static constexpr std::size_t kMaxMessageBytes = std::size_t{64} << 20U;

  /// Without an `output`, the `input` is a socket for both directions.
  Channel(Side side, std::string_view token, platform::Descriptor input,
          platform::Descriptor output = platform::Descriptor());

  /// Goes on with the handshake, as receive() does too. True once both ends are authenticated.
  [[nodiscard]] bool shake_hands();
  [[nodiscard]] bool is_established() const { return cipher_.is_established(); }
  /// What is wrong with the other end, if the handshake failed for that.
  [[nodiscard]] const std::string& refusal() const { return refusal_; }

  /// Queues the message for flush(). Only once is_established().
  void send(const Message& message);
  void flush();

  /// Ends the stream in this direction. What is not flushed is lost.
  void finish();

  /// False if no whole message has come. Those that came before the stream ended are handed over.
  [[nodiscard]] bool receive(Message& message);

  /// False once receive() has met the stream's end, or bytes that are no message.
  [[nodiscard]] bool is_open() const { return open_; }
  [[nodiscard]] std::size_t backlog() const { return outgoing_.size(); }
  [[nodiscard]] int descriptor() const { return input_.get(); }

 private:
  void queue_frame(std::string_view frame);
  [[nodiscard]] std::optional<std::string_view> take_frame(std::size_t limit);
  [[nodiscard]] bool read_more();

  StreamCipher cipher_;
  bool needs_own_user_;
  std::string refusal_;
  platform::Descriptor input_;
  platform::Descriptor output_;
  std::string incoming_;
  std::size_t consumed_ = 0;
  std::string outgoing_;
  bool open_ = true;
};

}  // namespace earshot::hosts
