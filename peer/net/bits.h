#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "peer/net/address.h"

namespace earshot::net {

/// Fields are 1 to 32 bits wide.
inline constexpr unsigned kWidthBits = 5;

/// Maps 0, -1, 1, -2 ... to 0, 1, 2, 3 ...
[[nodiscard]] constexpr std::uint32_t zigzag(std::int32_t value) {
  return (static_cast<std::uint32_t>(value) << 1U) ^ (value < 0 ? ~0U : 0U);
}

[[nodiscard]] constexpr std::int32_t unzigzag(std::uint32_t value) {
  return static_cast<std::int32_t>((value >> 1U) ^ ((value & 1U) != 0 ? ~0U : 0U));
}

/// Appends fields to a string, lowest bit first. Call finish() to write the last bytes.
class BitWriter {
 public:
  explicit BitWriter(std::string& out) : out_(out) {}

  /// The value must fit the width.
  void put(std::uint32_t value, unsigned width) {
    pending_ |= std::uint64_t{value} << count_;
    count_ += width;
    if (count_ >= 32) write(4);
  }

  void put_wide(std::uint64_t value) {
    put(static_cast<std::uint32_t>(value), 32);
    put(static_cast<std::uint32_t>(value >> 32U), 32);
  }

  void put_flag(bool flag) { put(flag ? 1 : 0, 1); }

  void put_bytes(std::string_view bytes) {
    for (const char byte : bytes) put(static_cast<std::uint8_t>(byte), 8);
  }

  /// One value for each row, all as wide as the widest. A column of zeros takes one bit.
  template <typename Rows, typename ValueOf>
  void put_column(const Rows& rows, ValueOf value_of) {
    std::uint32_t any = 0;
    for (const auto& row : rows) any |= static_cast<std::uint32_t>(value_of(row));
    put_flag(any != 0);
    if (any == 0) return;
    const auto width = static_cast<unsigned>(std::bit_width(any));
    put(width - 1, kWidthBits);
    for (const auto& row : rows) put(static_cast<std::uint32_t>(value_of(row)), width);
  }

  /// The whole bytes so far, with those that the string had before.
  [[nodiscard]] std::size_t size() const { return out_.size() + count_ / 8; }

  void finish() {
    count_ += (8 - count_ % 8) % 8;
    write(count_ / 8);
  }

 private:
  void write(unsigned bytes) {
    const std::array word{static_cast<char>(pending_), static_cast<char>(pending_ >> 8U),
                          static_cast<char>(pending_ >> 16U), static_cast<char>(pending_ >> 24U)};
    out_.append(word.data(), bytes);
    pending_ >>= 8 * bytes;
    count_ -= 8 * bytes;
  }

  std::string& out_;
  std::uint64_t pending_ = 0;
  unsigned count_ = 0;
};

/// Reads what a BitWriter wrote. Past the end it yields zeros, and ok() turns false.
class BitReader {
 public:
  explicit BitReader(std::string_view bytes) : bytes_(bytes) {}

  [[nodiscard]] std::uint32_t get(unsigned width) {
    if (count_ < width && next_ + 4 <= bytes_.size()) {
      pending_ |= (byte(0) | byte(1) << 8U | byte(2) << 16U | byte(3) << 24U) << count_;
      count_ += 32;
      next_ += 4;
    }
    for (; count_ < width; count_ += 8, ++next_) {
      if (next_ < bytes_.size()) pending_ |= byte(0) << count_;
    }
    const auto value = static_cast<std::uint32_t>(pending_ & ((std::uint64_t{1} << width) - 1));
    pending_ >>= width;
    count_ -= width;
    return value;
  }

  [[nodiscard]] std::uint64_t get_wide() {
    const std::uint64_t low = get(32);
    return std::uint64_t{get(32)} << 32U | low;
  }

  [[nodiscard]] bool get_flag() { return get(1) != 0; }

  void get_bytes(std::size_t size, std::string& out) {
    out.clear();
    while (out.size() < size && ok()) out.push_back(static_cast<char>(get(8)));
  }

  /// Calls store(row, value) for each row.
  template <typename Rows, typename Store>
  void get_column(Rows& rows, Store store) {
    const unsigned width = get_flag() ? get(kWidthBits) + 1 : 0;
    for (auto& row : rows) store(row, get(width));
  }

  [[nodiscard]] bool ok() const { return next_ <= bytes_.size(); }

 private:
  [[nodiscard]] std::uint64_t byte(std::size_t ahead) const {
    return static_cast<std::uint8_t>(bytes_[next_ + ahead]);
  }

  std::string_view bytes_;
  std::size_t next_ = 0;
  std::uint64_t pending_ = 0;
  unsigned count_ = 0;
};

inline void put_address(BitWriter& writer, const Address& address) {
  writer.put_flag(address.is_ipv4());
  writer.put_bytes(address.pack());
}

[[nodiscard]] inline std::optional<Address> get_address(BitReader& reader) {
  std::string bytes;
  reader.get_bytes(reader.get_flag() ? 6 : 18, bytes);
  return reader.ok() ? Address::unpack(bytes) : std::nullopt;
}

}  // namespace earshot::net
