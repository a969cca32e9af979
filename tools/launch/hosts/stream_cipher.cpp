#include "tools/launch/hosts/stream_cipher.h"

#include <fmt/core.h>

#include <stdexcept>

#include "common/keys/keys.h"
#include "proto/host.pb.h"
#include "tools/launch/hosts/token.h"

namespace earshot::hosts {
namespace {

constexpr std::size_t kHeaderBytes = crypto_secretstream_xchacha20poly1305_HEADERBYTES;

const unsigned char* bytes_of(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

unsigned char* room_of(std::string& text) { return reinterpret_cast<unsigned char*>(text.data()); }

}  // namespace

StreamCipher::StreamCipher(Side side, std::string_view token) : side_(side) {
  keys::start_sodium();
  crypto_generichash(token_hash_.data(), token_hash_.size(), bytes_of(token), token.size(), nullptr,
                     0);
  crypto_kx_keypair(public_key_.data(), secret_key_.data());
}

std::string StreamCipher::opening() const {
  host::Opening opening;
  opening.set_version(kVersion);
  opening.set_public_key(public_key_.data(), public_key_.size());
  return opening.SerializeAsString();
}

std::optional<std::string> StreamCipher::shake_hands(std::string_view frame) {
  if (stage_ == Stage::kAwaitsOpening) {
    agree_on_keys(frame);
    stage_ = Stage::kAwaitsProof;
    // The host proves first, so that a mere caller gets nothing to test guesses of the token on.
    return side_ == Side::kHost ? std::optional(prove()) : std::nullopt;
  }
  check_proof(frame);
  stage_ = Stage::kEstablished;
  return side_ == Side::kLauncher ? std::optional(prove()) : std::nullopt;
}

void StreamCipher::agree_on_keys(std::string_view opening) {
  host::Opening theirs;
  const bool is_opening = theirs.ParseFromArray(opening.data(), static_cast<int>(opening.size()));
  if (is_opening && theirs.version() > kVersion) {
    throw std::runtime_error(fmt::format("it speaks version {} of the hosts' protocol, and we {}",
                                         theirs.version(), kVersion));
  }
  const auto agree =
      side_ == Side::kHost ? crypto_kx_client_session_keys : crypto_kx_server_session_keys;
  Key inward;
  Key outward;
  if (!is_opening || theirs.version() != kVersion ||
      theirs.public_key().size() != crypto_kx_PUBLICKEYBYTES ||
      agree(inward.data(), outward.data(), public_key_.data(), secret_key_.data(),
            bytes_of(theirs.public_key())) != 0) {
    throw std::runtime_error(fmt::format(
        "it does not speak version {} of the hosts' protocol; is it an older earshot?", kVersion));
  }
  sodium_memzero(secret_key_.data(), secret_key_.size());
  const auto bind_to_token = [&](Key& result, const Key& agreed) {
    crypto_generichash(result.data(), result.size(), agreed.data(), agreed.size(),
                       token_hash_.data(), token_hash_.size());
  };
  bind_to_token(receiving_key_, inward);
  bind_to_token(sending_key_, outward);
}

std::string StreamCipher::prove() {
  std::string header(kHeaderBytes, '\0');
  crypto_secretstream_xchacha20poly1305_init_push(&sending_, room_of(header), sending_key_.data());
  return header + seal("");
}

void StreamCipher::check_proof(std::string_view proof) {
  if (proof.size() < kHeaderBytes ||
      crypto_secretstream_xchacha20poly1305_init_pull(&receiving_, bytes_of(proof),
                                                      receiving_key_.data()) != 0 ||
      !open(proof.substr(kHeaderBytes))) {
    throw std::runtime_error(fmt::format(
        "it does not share our token; give both the same --token-file or {}", kTokenVariable));
  }
}

std::string StreamCipher::seal(std::string_view message) {
  std::string frame(message.size() + kOverheadBytes, '\0');
  crypto_secretstream_xchacha20poly1305_push(&sending_, room_of(frame), nullptr, bytes_of(message),
                                             message.size(), nullptr, 0,
                                             crypto_secretstream_xchacha20poly1305_TAG_MESSAGE);
  return frame;
}

std::optional<std::string> StreamCipher::open(std::string_view frame) {
  if (frame.size() < kOverheadBytes) return std::nullopt;
  std::string message(frame.size() - kOverheadBytes, '\0');
  if (crypto_secretstream_xchacha20poly1305_pull(&receiving_, room_of(message), nullptr, nullptr,
                                                 bytes_of(frame), frame.size(), nullptr, 0) != 0) {
    return std::nullopt;
  }
  return message;
}

}  // namespace earshot::hosts
