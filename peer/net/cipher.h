#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "common/keys/keys.h"

namespace earshot::net {

/// XChaCha20 with a synthetic nonce: the keyed BLAKE2b of the plain text, which is sent first and
/// also authenticates it. So two different texts never share a nonce, whoever sends them and
/// whenever, and no state has to outlive a process.
class Cipher {
 public:
  static constexpr std::size_t kNonceBytes = 16;

  explicit Cipher(const keys::Key& key);

  /// The context is authenticated with the text, but not sent.
  [[nodiscard]] std::string seal(std::string_view plain, std::uint32_t context) const;

  /// Two steps, since the context depends on what the text says. It has at least kNonceBytes.
  void decrypt(std::string_view sealed, std::string& plain) const;
  [[nodiscard]] bool is_authentic(std::string_view sealed, std::string_view plain,
                                  std::uint32_t context) const;

 private:
  using Nonce = std::array<unsigned char, 24>;

  [[nodiscard]] Nonce nonce_for(std::string_view plain, std::uint32_t context) const;

  keys::Key hash_key_{};
  keys::Key stream_key_{};
};

}  // namespace earshot::net
