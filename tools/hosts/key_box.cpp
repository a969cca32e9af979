#include "tools/hosts/key_box.h"

#include <sodium.h>

#include <stdexcept>

namespace earshot::hosts {
namespace {

const unsigned char* bytes_of(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

unsigned char* room_of(std::string& text) { return reinterpret_cast<unsigned char*>(text.data()); }

}  // namespace

KeyBox::KeyBox() {
  keys::start_sodium();
  crypto_box_keypair(lock_.data(), secret_.data());
}

std::string KeyBox::seal(const keys::Keys& keys, std::string_view lock) {
  keys::start_sodium();
  const std::string text = keys::to_text(keys);
  std::string sealed(text.size() + crypto_box_SEALBYTES, '\0');
  if (lock.size() != crypto_box_PUBLICKEYBYTES ||
      crypto_box_seal(room_of(sealed), bytes_of(text), text.size(), bytes_of(lock)) != 0) {
    throw std::runtime_error("a host cannot take the world's key; is its earshot older?");
  }
  return sealed;
}

keys::Keys KeyBox::open(std::string_view sealed) const {
  std::string text(sealed.size() - std::min<std::size_t>(sealed.size(), crypto_box_SEALBYTES),
                   '\0');
  if (crypto_box_seal_open(room_of(text), bytes_of(sealed), sealed.size(), lock_.data(),
                           secret_.data()) != 0) {
    throw std::runtime_error("the world's key came damaged from the launcher");
  }
  return keys::parse(text, "the launcher's key");
}

}  // namespace earshot::hosts
