#include "peer/net/cipher.h"

#include <sodium.h>

#include <algorithm>

namespace earshot::net {
namespace {

const unsigned char* bytes_of(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

}  // namespace

Cipher::Cipher(const keys::Key& key) {
  keys::start_sodium();
  crypto_kdf_derive_from_key(hash_key_.data(), hash_key_.size(), 1, "earshot1", key.data());
  crypto_kdf_derive_from_key(stream_key_.data(), stream_key_.size(), 2, "earshot1", key.data());
}

Cipher::Nonce Cipher::nonce_for(std::string_view plain, std::uint32_t context) const {
  std::array<unsigned char, crypto_generichash_blake2b_SALTBYTES> salt{};
  for (std::size_t i = 0; i < sizeof(context); ++i) {
    salt[i] = static_cast<unsigned char>(context >> (8 * i));
  }
  Nonce nonce{};
  crypto_generichash_blake2b_salt_personal(nonce.data(), kNonceBytes, bytes_of(plain), plain.size(),
                                           hash_key_.data(), hash_key_.size(), salt.data(),
                                           nullptr);
  return nonce;
}

std::string Cipher::seal(std::string_view plain, std::uint32_t context) const {
  const Nonce nonce = nonce_for(plain, context);
  std::string sealed(kNonceBytes + plain.size(), '\0');
  std::copy_n(nonce.begin(), kNonceBytes, sealed.begin());
  crypto_stream_xchacha20_xor(reinterpret_cast<unsigned char*>(sealed.data()) + kNonceBytes,
                              bytes_of(plain), plain.size(), nonce.data(), stream_key_.data());
  return sealed;
}

void Cipher::decrypt(std::string_view sealed, std::string& plain) const {
  Nonce nonce{};
  std::copy_n(sealed.begin(), kNonceBytes, nonce.begin());
  plain.resize(sealed.size() - kNonceBytes);
  crypto_stream_xchacha20_xor(reinterpret_cast<unsigned char*>(plain.data()),
                              bytes_of(sealed) + kNonceBytes, plain.size(), nonce.data(),
                              stream_key_.data());
}

bool Cipher::is_authentic(std::string_view sealed, std::string_view plain,
                          std::uint32_t context) const {
  return crypto_verify_16(nonce_for(plain, context).data(), bytes_of(sealed)) == 0;
}

}  // namespace earshot::net
