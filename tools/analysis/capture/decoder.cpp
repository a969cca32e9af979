#include "tools/analysis/capture/decoder.h"

#include <fmt/core.h>

#include "common/identity/card.h"
#include "proto/wire.pb.h"

namespace earshot::capture {
namespace {

constexpr int kFormat = 1;

std::string text_of(net::Tag tag) { return fmt::format("{:08x}", number_of(tag)); }

}  // namespace

void Decoder::Total::add(const Json& line) {
  ++datagrams;
  bytes += line["bytes"].get<std::uint64_t>();
  ++statuses[line["status"]];
  for (const auto& [name, size] : line["parts"].items()) parts[name] += size.get<std::uint64_t>();
  if (!line.contains("fields")) return;
  for (const auto& [name, size] : line["fields"].items()) fields[name] += size.get<std::uint64_t>();
}

Json Decoder::Total::to_json(Json start) const {
  start.update({{"datagrams", datagrams},
                {"bytes", bytes},
                {"statuses", statuses},
                {"parts", parts},
                {"fields", fields}});
  return start;
}

Json Decoder::describe(const Payload& payload) {
  const net::Header& header = payload.header;
  Json parts{{"header", net::kHeaderFieldBytes}};
  for (const auto& [name, size] :
       {std::pair("wrap", payload.wrap_bytes), std::pair("checksum", payload.checksum_bytes),
        std::pair("counter", payload.counter_bytes), std::pair("body", payload.body_bytes),
        std::pair("mac", payload.mac_bytes)}) {
    if (size > 0) parts[name] = size;
  }
  Json line{{"status", !header.sealed   ? "clear"
                       : payload.packet ? "opened"
                                        : "sealed"},
            {"sender", text_of(header.sender)},
            {"version", header.version},
            {"open", header.open},
            {"compressed", header.compressed},
            {"link_sequence", header.link_sequence},
            {"parts", parts}};
  if (payload.packet) line["fields"] = packets_.field_bytes(*payload.packet);
  return line;
}

// A confirmation of a handshake, and an envelope, hold a payload of their own.
void Decoder::add_content(const Payload& payload, Json& line) {
  constexpr int kDeepest = 3;
  std::optional<Payload> next = payload;
  Json* place = &line;
  wire::Packet packet;
  for (int depth = 0;
       depth < kDeepest && next && next->packet && packet.ParseFromString(*next->packet); ++depth) {
    if (const auto card = identity::Card::decode(packet.hello().card(), {}))
      ids_.emplace(net::Tag{card->tag}, card->id);
    if (shows_content_) (*place)["packet"] = packets_.content(*next->packet);
    const bool is_whole_envelope = packet.has_envelope() && !packet.envelope().has_half();
    next = opener_.read(is_whole_envelope ? packet.envelope().payload() : packet.hello().sealed());
    if (next) place = &((*place)["inner"] = describe(*next));
  }
}

Json Decoder::decode(Frame& frame) {
  const auto& [from, to, header_bytes, start, size] = *frame.udp;
  Json line{{"format", kFormat},
            {"time", frame.time},
            {"from", from.text()},
            {"to", to.text()},
            {"bytes", header_bytes + size}};
  const bool is_whole = start + size <= frame.bytes.size();
  const std::optional<Payload> payload =
      is_whole ? opener_.read(std::string_view(frame.bytes).substr(start, size)) : std::nullopt;
  line.update(payload
                  ? describe(*payload)
                  : Json{{"status", is_whole ? "unknown" : "cut"}, {"parts", {{"unknown", size}}}});
  line["parts"]["ip_udp"] = header_bytes;
  all_.add(line);
  if (!payload) return line;
  by_sender_[payload->header.sender].add(line);
  add_content(*payload, line);
  frame.bytes.replace(start, size, payload->unveiled);
  return line;
}

std::vector<Json> Decoder::totals() const {
  std::vector<Json> lines;
  lines.reserve(by_sender_.size() + 1);
  for (const auto& [tag, total] : by_sender_) {
    const auto id = ids_.find(tag);
    lines.push_back(
        total.to_json({{"format", kFormat},
                       {"total", "sender"},
                       {"sender", text_of(tag)},
                       {"peer", id != ids_.end() ? Json(to_hex(id->second)) : Json()}}));
  }
  lines.push_back(all_.to_json({{"format", kFormat}, {"total", "capture"}}));
  return lines;
}

std::uint64_t Decoder::count_of(const std::string& status) const {
  const auto found = all_.statuses.find(status);
  return found != all_.statuses.end() ? found->second : 0;
}

}  // namespace earshot::capture
