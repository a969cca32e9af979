#include "tools/analysis/report/link_traffic.h"

#include <algorithm>

#include "proto/log.pb.h"

namespace earshot::report {

using run::Json;
using score::Avatar;

void LinkTraffic::add(Avatar sender, const log::Line& line, Time begin, Time end) {
  if (!line.has_link_bytes()) return;
  const log::LinkSample& links = line.link_bytes();
  owners_[links.own_tag()] = sender;
  const Time time{from_seconds(line.time())};
  const double inside =
      to_seconds(std::min(time, end) - std::max(time - from_seconds(line.span()), begin));
  if (inside <= 0) return;
  for (int row = 0; row < links.tag_size(); ++row) {
    if (links.sent_bytes(row) > 0)
      sent_[{sender, links.tag(row)}] +=
          static_cast<double>(links.sent_bytes(row)) * inside / line.span();
  }
}

std::map<std::pair<Avatar, std::optional<Avatar>>, double> LinkTraffic::by_peer() const {
  std::map<std::pair<Avatar, std::optional<Avatar>>, double> sums;
  for (const auto& [link, bytes] : sent_) {
    const auto owner = owners_.find(link.second);
    sums[{link.first, owner != owners_.end() ? std::optional(owner->second) : std::nullopt}] +=
        bytes;
  }
  return sums;
}

std::vector<Json> LinkTraffic::rows(const std::vector<Peer>& peers, double seconds) const {
  std::vector<Json> all;
  for (const auto& [link, bytes] : by_peer()) {
    const auto& [from, to] = link;
    all.push_back({{"from", peers[from].id},
                   {"to", to ? Json(peers[*to].id) : Json()},
                   {"from_group", peers[from].group},
                   {"to_group", to ? peers[*to].group : Json()},
                   {"bytes", bytes},
                   {"rate", bytes / seconds}});
  }
  return all;
}

Json LinkTraffic::matrix(const std::vector<Peer>& peers, double seconds) const {
  if (sent_.empty()) return {};
  std::map<Json, std::vector<Avatar>> groups;
  for (Avatar avatar = 0; avatar < peers.size(); ++avatar)
    groups[peers[avatar].group].push_back(avatar);
  const std::size_t in_a_row = (peers.size() + kMostRows - 1) / kMostRows;
  Json json;
  std::vector<std::size_t> row_of(peers.size());
  std::vector<double> sizes;
  for (const auto& [group, members] : groups) {
    for (std::size_t first = 0; first < members.size(); first += in_a_row) {
      const auto some =
          std::span(members).subspan(first, std::min(in_a_row, members.size() - first));
      for (const Avatar avatar : some) row_of[avatar] = sizes.size();
      sizes.push_back(static_cast<double>(some.size()));
      json["groups"].push_back(group);
      json["labels"].push_back(peers[some.front()].label +
                               (some.size() > 1 ? " to " + peers[some.back()].label : ""));
    }
  }
  std::vector<std::vector<double>> cells(sizes.size(), std::vector<double>(sizes.size()));
  for (const auto& [link, bytes] : by_peer()) {
    if (!link.second) continue;
    const std::size_t from = row_of[link.first];
    const std::size_t to = row_of[*link.second];
    cells[from][to] +=
        bytes / seconds / std::max(sizes[from] * (sizes[to] - (from == to ? 1 : 0)), 1.0);
  }
  json["cells"] = cells;
  return json;
}

}  // namespace earshot::report
