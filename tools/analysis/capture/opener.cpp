#include "tools/analysis/capture/opener.h"

#include <algorithm>

#include "peer/net/datagram.h"
#include "peer/net/framer.h"
#include "proto/wire.pb.h"

namespace earshot::capture {

std::string Opener::expand(const net::Header& header, std::string_view body) {
  return std::string(header.compressed ? compressor_.expand(body, net::kMaxPayloadBytes) : body);
}

std::optional<Payload> Opener::read_clear(std::string_view bytes) {
  const std::optional<net::Header> header = net::read_header(bytes);
  if (bytes.size() < net::kClearFrameBytes || !header || header->sealed) return std::nullopt;
  const std::string_view body = bytes.substr(net::kClearFrameBytes);
  const Payload payload{.header = *header,
                        .checksum_bytes = net::kClearFrameBytes - net::kHeaderFieldBytes,
                        .body_bytes = body.size(),
                        .packet = expand(*header, body),
                        .unveiled = std::string(bytes)};
  // On a link of a --plain world, only the receiver can check the sum.
  const bool is_ours = header->open
                           ? net::has_checksum(bytes, 0)
                           : header->version == net::kWireVersion && !payload.packet->empty() &&
                                 wire::Packet().ParseFromString(*payload.packet);
  if (is_ours) senders_.insert(header->sender);
  return is_ours ? std::optional(payload) : std::nullopt;
}

bool Opener::decrypt(const net::Header& header, std::string_view bytes, std::string& body) {
  const auto known = keys_.links.find(header.sender);
  if (known == keys_.links.end()) return false;
  std::vector<keys::Key>& links = known->second;
  const auto fits = std::ranges::find_if(links, [&](const keys::Key& key) {
    const auto opens = [&](std::uint32_t world) {
      return net::open_sealed(header.sender, bytes, net::kHeaderFieldBytes, key, world, body) != 0;
    };
    return header.open ? opens(0) : std::ranges::any_of(keys_.worlds, opens);
  });
  if (fits == links.end()) return false;
  std::rotate(links.begin(), fits, fits + 1);  // Links in use are tried first.
  return true;
}

std::optional<Payload> Opener::read_sealed(std::string_view bytes) {
  const std::optional<net::Header> header = net::read_header(bytes);
  if (!header || !header->sealed || header->version != net::kWireVersion) return std::nullopt;
  std::size_t start = net::kHeaderFieldBytes + 1;
  while (start < bytes.size() && (static_cast<unsigned char>(bytes[start - 1]) & 0x80U) != 0)
    ++start;
  if (start + net::kMacBytes > std::min(bytes.size(), net::kMaxFrameBytes)) return std::nullopt;
  Payload payload{.header = *header,
                  .counter_bytes = start - net::kHeaderFieldBytes,
                  .body_bytes = bytes.size() - start - net::kMacBytes,
                  .mac_bytes = net::kMacBytes,
                  .unveiled = std::string(bytes)};
  if (std::string body; decrypt(*header, bytes, body)) {
    payload.packet = expand(*header, body);
    payload.unveiled.replace(start, std::string::npos, body.append(net::kMacBytes, '\0'));
    senders_.insert(header->sender);
    return payload;
  }
  // Any bytes may look like a header once, but not twice with one tag.
  return senders_.insert(header->sender).second ? std::nullopt : std::optional(payload);
}

std::optional<Payload> Opener::read(std::string_view bytes) {
  if (bytes.size() > net::kMaxPayloadBytes) return std::nullopt;
  const net::WorldKeys& worlds = keys_.private_worlds;
  for (std::size_t index = 0; index < worlds.subkeys().size(); ++index) {
    std::string unmasked(bytes);
    worlds.mask(unmasked, index);
    if (auto payload = read_sealed(unmasked)) return payload;
  }
  if (std::string clear; worlds.open_wrapped(bytes, clear)) {
    std::optional<Payload> payload = read_clear(clear);
    if (!payload) return std::nullopt;
    payload->wrap_bytes = net::WorldKeys::kWrapBytes;
    payload->unveiled.insert(0, payload->wrap_bytes - net::kMacBytes, '\0')
        .append(net::kMacBytes, '\0');
    return payload;
  }
  auto payload = read_sealed(bytes);
  return payload ? payload : read_clear(bytes);
}

}  // namespace earshot::capture
