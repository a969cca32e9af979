#pragma once

#include "peer/net/header.h"
#include "peer/net/key_log.h"
#include "peer/net/local_peer.h"
#include "peer/net/sessions.h"
#include "peer/net/world_keys.h"

namespace earshot::net {

/// What a header and its protection take in the clear, and at most when sealed.
inline constexpr std::size_t kClearFrameBytes = kHeaderFieldBytes + 2;
inline constexpr std::size_t kMacBytes = 16;
inline constexpr std::size_t kMaxFrameBytes = kHeaderFieldBytes + 7 + kMacBytes;

/// For a payload in the clear, of at least kClearFrameBytes.
[[nodiscard]] bool has_checksum(std::string_view payload, std::uint32_t key);

/// Opens what follows the prefix: a counter and a cipher text. Gives the counter, or zero.
[[nodiscard]] std::uint64_t open_sealed(Tag from, std::string_view sealed, std::size_t prefix_bytes,
                                        const keys::Key& link_key, std::uint32_t world,
                                        std::string& out);

/// Puts a header and a body into a payload: sealed for one peer with ChaCha20-Poly1305, or in the
/// clear with a checksum. The world's digest is not sent but enters the check, so a datagram that
/// reaches another peer, another life or another world fails like a damaged one.
class Framer {
 public:
  struct Frame {
    Header header;
    std::string_view body;
    Session* session = nullptr;  // If it was sealed.
    std::uint64_t counter = 0;
  };

  explicit Framer(const LocalPeer& local) : local_(local), keys_(local.secret_for("nonces")) {}

  void set_keys(const keys::Keys& keys) { keys_.set(keys); }

  /// Only with --plain can it be for one receiver.
  [[nodiscard]] std::string write_clear(const Header& header, std::string_view body, Tag to = {});
  [[nodiscard]] std::string write_sealed(Header header, std::string_view body,
                                         const keys::Key& pair_secret);
  /// Nothing unless the payload is whole, and for us. A clear one may be of another version, and a
  /// sealed one may be a replay. The body is valid until the next call.
  [[nodiscard]] std::optional<Frame> read(std::string_view payload, Sessions& sessions);

  /// The same protection for bytes that travel inside other peers' packets.
  [[nodiscard]] std::string seal_letter(std::string_view text, const keys::Key& pair_secret);
  [[nodiscard]] std::optional<std::string> open_letter(Tag from, std::string_view letter,
                                                       const keys::Key& pair_secret);

  /// The lines since the last call, which begins the logging.
  [[nodiscard]] std::string take_key_log();

  /// What the next payload of a link will have beside its body.
  [[nodiscard]] std::size_t overhead() const;
  [[nodiscard]] std::size_t clear_overhead() const {
    return kClearFrameBytes + (keys_.is_private() ? WorldKeys::kWrapBytes : 0);
  }

 private:
  /// Appends the counter and the cipher text to the prefix, which is authenticated too.
  void seal(std::string& prefix, std::string_view text, const keys::Key& pair_secret,
            std::uint32_t world);
  /// Into opened_. Gives the counter, or zero.
  [[nodiscard]] std::uint64_t open(Tag from, std::string_view sealed, std::size_t prefix_bytes,
                                   const keys::Key& key, std::uint32_t world);
  [[nodiscard]] std::optional<Frame> read_clear(std::string_view payload) const;

  const LocalPeer& local_;
  WorldKeys keys_;
  std::uint64_t sealed_ = 0;  // Counts all links as one, so that no nonce is ever used twice.
  std::optional<KeyLog> key_log_;
  std::string unmasked_;
  std::string opened_;
};

}  // namespace earshot::net
