#pragma once

#include "peer/net/cipher.h"
#include "peer/net/header.h"
#include "peer/net/replay_filter.h"

namespace earshot::net {

/// What a header and its protection take in a public world, and at most in a private one.
inline constexpr std::size_t kPlainFrameBytes = kHeaderFieldBytes + 2;
inline constexpr std::size_t kMaxFrameBytes = kHeaderFieldBytes + 7 + Cipher::kNonceBytes;

/// Puts a header and a body into a payload: with a checksum, or sealed if there are keys. The
/// receiver's key is not sent but enters the check, so a datagram that reaches another peer,
/// another life or another world fails like a damaged one.
class Framer {
 public:
  struct Frame {
    Header header;
    std::string_view body;
  };

  explicit Framer(std::size_t senders) : replays_(senders) {}

  void set_keys(const keys::Keys& keys);

  [[nodiscard]] std::string write(const Header& header, std::string_view body,
                                  std::uint32_t receiver_key);
  /// Nothing unless the payload is whole and new, and open or meant for `own_key`. It may be of
  /// another version. The body is valid until the next call.
  [[nodiscard]] std::optional<Frame> read(std::string_view payload, std::uint32_t own_key,
                                          Time arrived);

  /// What the next payload will have beside its body.
  [[nodiscard]] std::size_t overhead() const;

 private:
  [[nodiscard]] std::optional<Frame> read_sealed(const Cipher& cipher, std::string_view payload,
                                                 std::uint32_t own_key, Time arrived);

  std::vector<Cipher> ciphers_;
  std::uint64_t sealed_ = 0;
  ReplayFilter replays_;
  std::string written_;
  std::string opened_;
};

}  // namespace earshot::net
