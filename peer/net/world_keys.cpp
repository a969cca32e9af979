#include "peer/net/world_keys.h"

#include <sodium.h>

#include <algorithm>

#include "common/identity/bytes.h"
#include "common/identity/signing.h"

namespace earshot::net {
namespace {

using identity::data_of;
using identity::hash_of;
using identity::view_of;

constexpr std::size_t kWrapNonceBytes = crypto_aead_xchacha20poly1305_ietf_NPUBBYTES;
constexpr std::size_t kSampleBytes = 16;
constexpr std::size_t kMostMaskedBytes = 13;  // The header and the longest counter.
static_assert(WorldKeys::kWrapBytes == kWrapNonceBytes + crypto_aead_xchacha20poly1305_ietf_ABYTES);

}  // namespace

void WorldKeys::set(const keys::Keys& keys) {
  subkeys_.clear();
  for (const keys::Key& key : keys) {
    subkeys_.push_back({hash_of("earshot-link-1", view_of(key)),
                        hash_of("earshot-mask-1", view_of(key)),
                        hash_of("earshot-wrap-1", view_of(key))});
  }
}

keys::Key WorldKeys::link_key(const keys::Key& pair_secret, std::size_t index) const {
  return is_private() ? hash_of(view_of(subkeys_[index].link), view_of(pair_secret)) : pair_secret;
}

void WorldKeys::mask(std::string& payload, std::size_t index) const {
  if (!is_private() || payload.size() < kSampleBytes) return;
  const std::size_t before_sample = payload.size() - kSampleBytes;
  std::array<unsigned char, crypto_shorthash_siphashx24_BYTES> pad{};
  crypto_shorthash_siphashx24(pad.data(), data_of(payload) + before_sample, kSampleBytes,
                              subkeys_[index].mask.data());
  for (std::size_t i = 0; i < std::min(before_sample, kMostMaskedBytes); ++i)
    payload[i] = static_cast<char>(payload[i] ^ pad[i]);
}

std::string WorldKeys::wrap(std::string payload) {
  if (!is_private()) return payload;
  std::string wrapped(view_of(hash_of(std::to_string(++wrapped_), view_of(nonce_key_))));
  wrapped.resize(payload.size() + kWrapBytes);
  crypto_aead_xchacha20poly1305_ietf_encrypt(
      reinterpret_cast<unsigned char*>(wrapped.data()) + kWrapNonceBytes, nullptr, data_of(payload),
      payload.size(), nullptr, 0, nullptr, data_of(wrapped), subkeys_.front().wrap.data());
  return wrapped;
}

bool WorldKeys::open_wrapped(std::string_view payload, std::string& out) const {
  if (payload.size() < kWrapBytes) return false;
  out.resize(payload.size() - kWrapBytes);
  const auto opens = [&](const Subkeys& subkeys) {
    return crypto_aead_xchacha20poly1305_ietf_decrypt(
               reinterpret_cast<unsigned char*>(out.data()), nullptr, nullptr,
               data_of(payload) + kWrapNonceBytes, payload.size() - kWrapNonceBytes, nullptr, 0,
               data_of(payload), subkeys.wrap.data()) == 0;
  };
  return std::ranges::any_of(subkeys_, opens);
}

bool WorldKeys::unwrap(std::string_view payload, std::string& out) {
  if (!open_wrapped(payload, out)) return false;
  const auto mark = static_cast<std::uint32_t>(identity::FieldReader(payload).number(4));
  if (std::ranges::count(seen_, mark) > 0) return false;
  if (seen_.size() < kRemembered) seen_.emplace_back();
  seen_[unwrapped_++ % kRemembered] = mark;
  return true;
}

}  // namespace earshot::net
