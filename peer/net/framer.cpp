#include "peer/net/framer.h"

#include <zlib.h>

#include <bit>

#include "peer/net/datagram.h"

namespace earshot::net {
namespace {

constexpr unsigned kMaxCounterBits = 49;

std::string checksum(std::string_view fields, std::string_view body, std::uint32_t key) {
  uLong crc = key;
  for (const std::string_view part : {fields, body}) {
    // zlib answers a null pointer with its initial value.
    if (!part.empty()) crc = crc32_z(crc, reinterpret_cast<const Bytef*>(part.data()), part.size());
  }
  return {static_cast<char>(crc), static_cast<char>(crc >> 8U)};
}

void write_varint(std::uint64_t value, std::string& out) {
  for (; value >= 0x80; value >>= 7U) out += static_cast<char>(value | 0x80U);
  out += static_cast<char>(value);
}

// Zero if there is none.
std::uint64_t take_varint(std::string_view& bytes) {
  std::uint64_t value = 0;
  for (unsigned shift = 0; shift < kMaxCounterBits && !bytes.empty(); shift += 7) {
    const auto byte = static_cast<std::uint8_t>(bytes.front());
    bytes.remove_prefix(1);
    value |= std::uint64_t{byte & 0x7fU} << shift;
    if (byte < 0x80) return value;
  }
  return 0;
}

}  // namespace

void Framer::set_keys(const keys::Keys& keys) {
  ciphers_.clear();
  for (const keys::Key& key : keys) ciphers_.emplace_back(key);
}

std::size_t Framer::overhead() const {
  if (ciphers_.empty()) return kPlainFrameBytes;
  return kHeaderFieldBytes + (std::bit_width(sealed_ + 1) + 6) / 7 + Cipher::kNonceBytes;
}

std::string Framer::write(const Header& header, std::string_view body, std::uint32_t receiver_key) {
  if (header.open) receiver_key = 0;
  written_.clear();
  write_header(header, written_);
  if (ciphers_.empty()) {
    written_ += checksum(written_, body, receiver_key);
    return written_ += body;
  }
  write_varint(++sealed_, written_);
  return ciphers_.front().seal(written_ += body, receiver_key);
}

std::optional<Framer::Frame> Framer::read(std::string_view payload, std::uint32_t own_key,
                                          Time arrived) {
  if (payload.size() < kPlainFrameBytes || payload.size() > kMaxPayloadBytes) return std::nullopt;
  for (const Cipher& cipher : ciphers_) {
    if (const auto frame = read_sealed(cipher, payload, own_key, arrived)) return frame;
  }
  const auto header = ciphers_.empty() ? read_header(payload) : std::nullopt;
  if (!header) return std::nullopt;
  const std::string_view body = payload.substr(kPlainFrameBytes);
  const bool is_whole = payload.substr(kHeaderFieldBytes)
                            .starts_with(checksum(payload.substr(0, kHeaderFieldBytes), body,
                                                  header->open ? 0 : own_key));
  return is_whole ? std::optional(Frame{*header, body}) : std::nullopt;
}

std::optional<Framer::Frame> Framer::read_sealed(const Cipher& cipher, std::string_view payload,
                                                 std::uint32_t own_key, Time arrived) {
  if (payload.size() <= Cipher::kNonceBytes) return std::nullopt;
  cipher.decrypt(payload, opened_);
  // Every datagram is hashed whole, so that the time taken tells nothing of the text.
  const bool is_open = (static_cast<unsigned>(opened_.front()) & kOpenBit) != 0;
  if (!cipher.is_authentic(payload, opened_, is_open ? 0 : own_key)) return std::nullopt;
  const auto header = read_header(opened_);
  if (!header) return std::nullopt;
  std::string_view body = std::string_view(opened_).substr(kHeaderFieldBytes);
  const std::uint64_t number = take_varint(body);
  if (number == 0 || !replays_.admit(header->sender, number, arrived)) return std::nullopt;
  return Frame{*header, body};
}

}  // namespace earshot::net
