#include "common/identity/signing.h"

#include <sodium.h>

#include "common/identity/bytes.h"

namespace earshot::identity {

SigningKey::SigningKey(const keys::Key& seed) {
  keys::start_sodium();
  crypto_sign_seed_keypair(public_.data(), secret_.data(), seed.data());
}

Signature SigningKey::sign(std::string_view context, std::string_view bytes) const {
  const std::string text = std::string(context).append(bytes);
  Signature signature{};
  crypto_sign_detached(signature.data(), nullptr, data_of(text), text.size(), secret_.data());
  return signature;
}

keys::Key SigningKey::as_exchange_secret() const {
  keys::Key secret{};
  crypto_sign_ed25519_sk_to_curve25519(secret.data(), secret_.data());
  return secret;
}

bool verify(const PublicKey& signer, std::string_view context, std::string_view bytes,
            std::string_view signature) {
  const std::string text = std::string(context).append(bytes);
  return signature.size() == crypto_sign_BYTES &&
         crypto_sign_verify_detached(data_of(signature), data_of(text), text.size(),
                                     signer.data()) == 0;
}

keys::Key hash_of(std::string_view bytes, std::string_view key) {
  keys::Key hash{};
  crypto_generichash(hash.data(), hash.size(), data_of(bytes), bytes.size(), data_of(key),
                     key.size());
  return hash;
}

PeerId id_of(const PublicKey& key) {
  const keys::Key hash = hash_of(view_of(key));
  std::uint64_t id = 0;
  for (std::size_t i = 0; i < sizeof id; ++i) id = id << 8U | hash[i];
  return PeerId{id};
}

std::optional<PublicKey> parse_public_key(std::string_view hex) {
  PublicKey key{};
  const auto bytes = from_hex_digits(hex);
  if (!bytes || bytes->size() != key.size()) return std::nullopt;
  FieldReader(*bytes).read(key);
  return key;
}

std::string to_text(const PublicKey& key) { return to_hex_digits(view_of(key)); }

}  // namespace earshot::identity
