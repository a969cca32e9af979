#include "peer/net/port.h"

#include <algorithm>
#include <cassert>

namespace earshot::net {

void Port::count_received(const Address& from, std::string_view payload) {
  ++counters_.received_datagrams;
  counters_.received_bytes += payload.size() + header_bytes(from);
  if (tally_) tally_->at(from).received += payload.size() + header_bytes(from);
}

std::optional<Framer::Frame> Port::read(std::string_view payload, Sessions& sessions) {
  std::optional<Framer::Frame> frame = framer_.read(payload, sessions);
  if (frame && frame->header.version == kWireVersion) {
    if (frame->header.compressed) {
      frame->body = expanded_ = compressor_.expand(frame->body, kMaxPayloadBytes);
    }
    if (frame->body.empty()) frame.reset();
  }
  return frame;
}

std::string_view Port::shrink(const Body& body, Header& header, Encoded& out) {
  const std::string_view shrunk = compress_ ? compressor_.shrink(body.bytes) : std::string_view{};
  header.compressed = !shrunk.empty();
  const std::string_view bytes = header.compressed ? shrunk : body.bytes;
  out = {{}, body.shares, body.bytes.size(), bytes.size()};
  if (header.compressed) {
    for (std::uint16_t& share : out.shares)
      share = static_cast<std::uint16_t>(share * bytes.size() / body.bytes.size());
  }
  return bytes;
}

Port::Encoded Port::encode_clear(Header header, const Body& body, Tag to) {
  Encoded encoded;
  const std::string_view bytes = shrink(body, header, encoded);
  encoded.payload = framer_.write_clear(header, bytes, to);
  return encoded;
}

Port::Encoded Port::encode_sealed(Header header, const Body& body, const keys::Key& pair_secret) {
  Encoded encoded;
  const std::string_view bytes = shrink(body, header, encoded);
  encoded.payload = framer_.write_sealed(header, bytes, pair_secret);
  return encoded;
}

Port::Encoded Port::encode_hello(const wire::Packet& packet) {
  return {framer_.write_clear({.sender = local_.self, .open = true}, packet.SerializeAsString())};
}

void Port::emit(const Address& to, const Address& from, Encoded encoded) {
  assert(encoded.payload.size() <= kMaxPayloadBytes);
  if (outbox_.size() == kMaxQueued || to.is_veiled() || (gate_ && !gate_(to))) return;
  std::size_t rest = encoded.on_the_wire(to);
  if (!pacer_.spend(rest)) {
    ++counters_.withheld_datagrams;
    return;
  }
  ++counters_.sent_datagrams;
  counters_.sent_bytes += rest;
  if (tally_) tally_->at(to).sent += rest;
  counters_.bytes_before_zlib += encoded.bytes_before_zlib;
  counters_.bytes_after_zlib += encoded.bytes_after_zlib;
  for (std::size_t purpose = 0; purpose < kPurposeCount; ++purpose) {
    counters_.sent_by_purpose[purpose] += encoded.shares[purpose];
    rest -= encoded.shares[purpose];
  }
  counters_.sent_by_purpose[static_cast<std::size_t>(Purpose::kHeaders)] += rest;
  outbox_.push_back({to, std::move(encoded.payload), from});
}

void Port::take_datagrams(std::vector<Datagram>& out) {
  std::ranges::move(outbox_, std::back_inserter(out));
  outbox_.clear();
}

}  // namespace earshot::net
