#include "peer/net/header.h"

#include "peer/net/bits.h"

namespace earshot::net {
void write_header(const Header& header, std::string& out) {
  BitWriter writer(out);
  writer.put_flag(header.compressed);
  writer.put_flag(header.open);
  writer.put(header.version, 4);
  writer.put_flag(!header.sealed);
  writer.put_flag(true);
  writer.put(number_of(header.sender), 32);
  writer.put(header.link_sequence, 8);
  writer.finish();
}

std::optional<Header> read_header(std::string_view bytes) {
  if (bytes.size() < kHeaderFieldBytes) return std::nullopt;
  BitReader reader(bytes);
  Header header;
  header.compressed = reader.get_flag();
  header.open = reader.get_flag();
  header.version = reader.get(4);
  header.sealed = !reader.get_flag();
  if (!reader.get_flag()) return std::nullopt;
  header.sender = Tag{reader.get(32)};
  header.link_sequence = static_cast<std::uint8_t>(reader.get(8));
  return header.sender == Tag{} ? std::nullopt : std::optional(header);
}

}  // namespace earshot::net
