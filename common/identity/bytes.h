#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

// The fixed-size fields that signed records are made of. Numbers are little-endian.

namespace earshot::identity {

template <std::size_t kSize>
[[nodiscard]] std::string_view view_of(const std::array<unsigned char, kSize>& bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), kSize};
}

[[nodiscard]] inline const unsigned char* data_of(std::string_view bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}

inline void put_number(std::uint64_t value, std::size_t size, std::string& out) {
  for (std::size_t i = 0; i < size; ++i) out += static_cast<char>(value >> (8 * i));
}

/// Reads fields off the front. Past the end it gives zeros, and is no longer ok().
class FieldReader {
 public:
  explicit FieldReader(std::string_view bytes) : rest_(bytes) {}

  [[nodiscard]] std::string_view bytes(std::size_t size) {
    is_ok_ = is_ok_ && size <= rest_.size();
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(taken.size());
    return taken;
  }
  [[nodiscard]] std::uint64_t number(std::size_t size) {
    std::uint64_t value = 0;
    unsigned shift = 0;
    for (const unsigned char byte : bytes(size)) {
      value |= std::uint64_t{byte} << shift;
      shift += 8;
    }
    return value;
  }
  template <std::size_t kSize>
  void read(std::array<unsigned char, kSize>& out) {
    std::ranges::copy(bytes(kSize), out.begin());
  }

  [[nodiscard]] std::size_t left() const { return rest_.size(); }
  [[nodiscard]] bool ok() const { return is_ok_; }

 private:
  std::string_view rest_;
  bool is_ok_ = true;
};

[[nodiscard]] std::string to_hex_digits(std::string_view bytes);
/// Nothing unless all of the text is pairs of hex digits.
[[nodiscard]] std::optional<std::string> from_hex_digits(std::string_view text);

}  // namespace earshot::identity
