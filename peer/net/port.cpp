#include "peer/net/port.h"

#include <algorithm>
#include <cassert>

namespace earshot::net {

std::optional<Framer::Frame> Port::read(Time arrived, const Address& from, std::string_view payload,
                                        std::uint32_t own_key) {
  ++counters_.received_datagrams;
  counters_.received_bytes += payload.size() + header_bytes(from);
  std::optional<Framer::Frame> frame = framer_.read(payload, own_key, arrived);
  if (frame && frame->header.version == kWireVersion) {
    if (frame->header.compressed) {
      frame->body = expanded_ = compressor_.expand(frame->body, kMaxPayloadBytes);
    }
    if (frame->body.empty()) frame.reset();
  }
  if (!frame) ++counters_.dropped_datagrams;
  return frame;
}

Port::Encoded Port::encode(Header header, std::string_view body, std::uint32_t receiver_key) {
  const std::string_view shrunk = compress_ ? compressor_.shrink(body) : std::string_view{};
  header.compressed = !shrunk.empty();
  if (header.compressed) body = shrunk;
  return {framer_.write(header, body, receiver_key), body.size()};
}

void Port::emit(const Address& to, const Address& from, Encoded encoded, const Body& body) {
  assert(encoded.payload.size() <= kMaxPayloadBytes);
  if (outbox_.size() == kMaxQueued) return;
  std::size_t rest = encoded.on_the_wire(to);
  if (!pacer_.spend(rest)) {
    ++counters_.withheld_datagrams;
    return;
  }
  ++counters_.sent_datagrams;
  counters_.sent_bytes += rest;
  counters_.bytes_before_zlib += body.bytes.size();
  counters_.bytes_after_zlib += encoded.body_bytes;
  for (std::size_t purpose = 0; purpose < kPurposeCount; ++purpose) {
    std::size_t share = body.shares[purpose];
    if (encoded.body_bytes < body.bytes.size()) {
      share = share * encoded.body_bytes / body.bytes.size();
    }
    counters_.sent_by_purpose[purpose] += share;
    rest -= share;
  }
  counters_.sent_by_purpose[static_cast<std::size_t>(Purpose::kHeaders)] += rest;
  outbox_.push_back({to, std::move(encoded.payload), from});
}

void Port::take_datagrams(std::vector<Datagram>& out) {
  std::ranges::move(outbox_, std::back_inserter(out));
  outbox_.clear();
}

}  // namespace earshot::net
