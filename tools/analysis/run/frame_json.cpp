// A frame has some 50 numbers for each peer, too many to build a JSON tree for every second.

#include "tools/analysis/run/frame_json.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "tools/analysis/run/result.h"

namespace earshot::run {

void FrameJson::note_peer(PeerId id, std::size_t log_index, const std::string& host) {
  if (origins_.contains(id)) return;
  auto known = std::ranges::find(hosts_, host);
  if (known == hosts_.end()) known = hosts_.insert(known, host);
  origins_[id] = {static_cast<std::uint32_t>(log_index),
                  static_cast<std::uint32_t>(known - hosts_.begin())};
}

std::string FrameJson::line(const score::Snapshot& snapshot) const {
  using score::Portrait;
  fmt::memory_buffer out;
  const fmt::appender end(out);
  fmt::format_to(
      end, R"({{"format":{},"second":{},"hosts":{})", kFormat, snapshot.second,
      nlohmann::json(hosts_).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));

  const auto column = [&](std::string_view name, const auto& write) {
    fmt::format_to(end, R"(,"{}":[)", name);
    for (const Portrait& peer : snapshot.peers) {
      if (&peer != snapshot.peers.data()) out.push_back(',');
      write(peer);
    }
    out.push_back(']');
  };
  const auto whole = [&](std::string_view name, const auto& value_of) {
    column(name, [&](const Portrait& peer) {
      out.append(std::string_view(fmt::format_int(std::llround(value_of(peer))).c_str()));
    });
  };
  const auto length = [&](std::string_view name, const auto& value_of) {
    column(name, [&](const Portrait& peer) {
      fmt::format_to(end, "{}", static_cast<float>(value_of(peer)));
    });
  };
  const auto places = [&](std::string_view name, std::vector<std::uint32_t> Portrait::*list) {
    column(name,
           [&](const Portrait& peer) { fmt::format_to(end, "[{}]", fmt::join(peer.*list, ",")); });
  };
  const auto purpose = [&](std::string_view name, double score::UploadByPurpose::*part) {
    whole(name, [part](const Portrait& peer) { return peer.upload.*part; });
  };
  const auto origin = [&](const Portrait& peer) {
    const auto found = origins_.find(peer.id);
    return found == origins_.end() ? Origin{} : found->second;
  };

  column("peer", [&](const Portrait& peer) { fmt::format_to(end, "\"{}\"", to_hex(peer.id)); });
  whole("log", [&](const Portrait& peer) { return origin(peer).log_index; });
  whole("host", [&](const Portrait& peer) { return origin(peer).host; });
  whole("group", [](const Portrait& peer) { return peer.group; });
  length("x", [](const Portrait& peer) { return peer.position.x; });
  length("y", [](const Portrait& peer) { return peer.position.y; });
  length("aoi", [](const Portrait& peer) { return peer.aoi; });
  whole("joined", [](const Portrait& peer) { return peer.joined ? 1 : 0; });
  purpose("own_records", &score::UploadByPurpose::own_records);
  purpose("forwarded_records", &score::UploadByPurpose::forwarded_records);
  purpose("overlay", &score::UploadByPurpose::overlay);
  purpose("interest", &score::UploadByPurpose::interest);
  purpose("headers", &score::UploadByPurpose::headers);
  purpose("objects", &score::UploadByPurpose::objects);
  purpose("messages", &score::UploadByPurpose::messages);
  purpose("entities", &score::UploadByPurpose::entities);
  purpose("directory", &score::UploadByPurpose::directory);
  purpose("voice", &score::UploadByPurpose::voice);
  whole("download", [](const Portrait& peer) { return peer.download; });
  whole("in_aoi", [](const Portrait& peer) { return peer.in_aoi.value_or(-1); });
  whole("missed_count", [](const Portrait& peer) { return peer.missed_count; });
  whole("ghosts", [](const Portrait& peer) { return peer.ghosts; });
  places("missed", &Portrait::missed);
  places("links", &Portrait::links);
  std::vector<float> spots;
  for (const Vec2 spot : snapshot.objects) {
    spots.insert(spots.end(), {static_cast<float>(spot.x), static_cast<float>(spot.y)});
  }
  fmt::format_to(end, R"(,"object_positions":[{}]}})", fmt::join(spots, ","));
  return fmt::to_string(out);
}

}  // namespace earshot::run
