#include "common/identity/bytes.h"

#include <sodium.h>

namespace earshot::identity {

std::string to_hex_digits(std::string_view bytes) {
  std::string text(2 * bytes.size(), '\0');
  sodium_bin2hex(text.data(), text.size() + 1, data_of(bytes), bytes.size());
  return text;
}

std::optional<std::string> from_hex_digits(std::string_view text) {
  std::string bytes(text.size() / 2, '\0');
  if (sodium_hex2bin(reinterpret_cast<unsigned char*>(bytes.data()), bytes.size(), text.data(),
                     text.size(), nullptr, nullptr, nullptr) != 0) {
    return std::nullopt;
  }
  return bytes;
}

}  // namespace earshot::identity
