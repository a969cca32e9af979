#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/peer_id.h"
#include "common/keys/keys.h"

namespace earshot::identity {

using PublicKey = std::array<unsigned char, 32>;
using Signature = std::array<unsigned char, 64>;

/// An Ed25519 key pair: a player's, or an authority's.
class SigningKey {
 public:
  explicit SigningKey(const keys::Key& seed);

  /// The context is signed in front of the bytes, so that no signature serves two purposes.
  [[nodiscard]] Signature sign(std::string_view context, std::string_view bytes) const;
  /// The same secret, for X25519.
  [[nodiscard]] keys::Key as_exchange_secret() const;
  [[nodiscard]] const PublicKey& public_key() const { return public_; }

 private:
  PublicKey public_{};
  std::array<unsigned char, 64> secret_{};
};

[[nodiscard]] bool verify(const PublicKey& signer, std::string_view context, std::string_view bytes,
                          std::string_view signature);

/// BLAKE2b-256, keyed unless the key is empty.
[[nodiscard]] keys::Key hash_of(std::string_view bytes, std::string_view key = {});

/// The first 8 bytes of the key's hash, in the order in which an id is printed.
[[nodiscard]] PeerId id_of(const PublicKey& key);

/// From 64 hex digits.
[[nodiscard]] std::optional<PublicKey> parse_public_key(std::string_view hex);
[[nodiscard]] std::string to_text(const PublicKey& key);

}  // namespace earshot::identity
