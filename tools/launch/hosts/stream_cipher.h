#pragma once

#include <sodium.h>

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace earshot::hosts {

/// Of proto/host.proto.
inline constexpr std::uint32_t kVersion = 2;

enum class Side : std::uint8_t { kHost, kLauncher };

/// One end's handshake and encryption, as proto/host.proto describes them, with no I/O. Only two
/// ends that have the same token get through the handshake.
class StreamCipher {
 public:
  static constexpr std::size_t kMaxHandshakeFrameBytes = 256;
  static constexpr std::size_t kOverheadBytes = crypto_secretstream_xchacha20poly1305_ABYTES;

  StreamCipher(Side side, std::string_view token);

  /// The first frame to send.
  [[nodiscard]] std::string opening() const;

  /// Takes the other end's next frame until is_established(), and gives any answer. Throws
  /// std::runtime_error, with what is wrong with the other end.
  [[nodiscard]] std::optional<std::string> shake_hands(std::string_view frame);
  [[nodiscard]] bool is_established() const { return stage_ == Stage::kEstablished; }

  [[nodiscard]] std::string seal(std::string_view message);
  /// Nothing if the frame is altered, repeated or out of order.
  [[nodiscard]] std::optional<std::string> open(std::string_view frame);

 private:
  enum class Stage : std::uint8_t { kAwaitsOpening, kAwaitsProof, kEstablished };
  using Key = std::array<unsigned char, 32>;

  void agree_on_keys(std::string_view opening);
  [[nodiscard]] std::string prove();
  void check_proof(std::string_view proof);

  Side side_;
  Stage stage_ = Stage::kAwaitsOpening;
  Key token_hash_{};
  Key public_key_{};
  Key secret_key_{};
  Key sending_key_{};
  Key receiving_key_{};
  crypto_secretstream_xchacha20poly1305_state sending_{};
  crypto_secretstream_xchacha20poly1305_state receiving_{};
};

}  // namespace earshot::hosts
