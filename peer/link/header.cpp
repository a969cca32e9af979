#include "peer/link/header.h"

#include <zlib.h>

#include "peer/link/bits.h"
#include "peer/link/datagram.h"

namespace earshot::link {
namespace {

constexpr std::uint32_t kMagic = 0b11;
constexpr std::size_t kCheckedHeaderBytes = 6;

std::uint32_t checksum(std::string_view fields, std::string_view body, std::uint32_t key) {
  uLong crc = key;
  for (const std::string_view part : {fields, body}) {
    // zlib answers a null pointer with its initial value.
    if (!part.empty()) crc = crc32_z(crc, reinterpret_cast<const Bytef*>(part.data()), part.size());
  }
  return static_cast<std::uint32_t>(crc & 0xffffU);
}

}  // namespace

std::string frame(const Header& header, std::string_view body, std::uint32_t receiver_key) {
  std::string payload;
  payload.reserve(kHeaderBytes + body.size());
  BitWriter writer(payload);
  writer.put_flag(header.compressed);
  writer.put_flag(header.open);
  writer.put(kWireVersion, 4);
  writer.put(kMagic, 2);
  writer.put(number_of(header.sender), 32);
  writer.put(header.link_sequence, 8);
  writer.put(checksum(payload, body, header.open ? 0 : receiver_key), 16);
  return payload.append(body);
}

std::optional<Header> read_header(std::string_view payload, std::uint32_t own_key) {
  if (payload.size() < kHeaderBytes || payload.size() > kMaxPayloadBytes) return std::nullopt;
  BitReader reader(payload);
  Header header;
  header.compressed = reader.get_flag();
  header.open = reader.get_flag();
  if (reader.get(4) != kWireVersion || reader.get(2) != kMagic) return std::nullopt;
  header.sender = Tag{reader.get(32)};
  header.link_sequence = static_cast<std::uint8_t>(reader.get(8));
  const std::uint32_t expected = checksum(payload.substr(0, kCheckedHeaderBytes),
                                          payload.substr(kHeaderBytes), header.open ? 0 : own_key);
  if (reader.get(16) != expected || header.sender == Tag{}) return std::nullopt;
  return header;
}

}  // namespace earshot::link
