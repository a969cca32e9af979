#include "tools/analysis/score/portraits.h"

#include <algorithm>

#include "proto/log.pb.h"
#include "tools/analysis/score/traffic.h"

namespace earshot::score {

void take_counters(Portrait& portrait, const log::Line& line) {
  portrait.group = line.group();
  portrait.aoi = line.aoi();
  portrait.joined = line.status() == log::Line::JOINED;
  portrait.upload = {};
  portrait.upload.add(bytes_by_purpose(line), 1 / rate_span(line));
  portrait.download = static_cast<double>(line.received_bytes()) / rate_span(line);
}

void Portraits::note_line(Avatar avatar, const log::Line& line) {
  Latest& latest = latest_[avatar];
  take_counters(latest.portrait, line);
  if (line.has_view()) latest.links.assign(line.view().links().begin(), line.view().links().end());
}

void Portraits::note_view(Avatar avatar, const ViewTally& tally, std::span<const Avatar> missed) {
  Latest& latest = latest_[avatar];
  latest.portrait.in_aoi = static_cast<int>(tally.neighbours.sum);
  latest.portrait.ghosts = static_cast<int>(tally.ghosts.sum);
  latest.portrait.missed_count = static_cast<int>(missed.size());
  const auto named = missed.first(std::min(missed.size(), Portrait::kMostMissedNamed));
  latest.missed.assign(named.begin(), named.end());
}

std::vector<Portrait> Portraits::of_those_present(Truth& truth, Time time) {
  std::vector<Avatar> present = truth.remembered();
  std::erase_if(present, [&](Avatar avatar) { return !truth.leg_at(avatar, time).present; });
  std::ranges::sort(present);
  const auto add_place = [&](std::vector<std::uint32_t>& places, Avatar avatar) {
    const auto found = std::ranges::lower_bound(present, avatar);
    if (found == present.end() || *found != avatar) return;
    places.push_back(static_cast<std::uint32_t>(found - present.begin()));
  };

  std::vector<Portrait> portraits;
  portraits.reserve(present.size());
  for (const Avatar avatar : present) {
    const Latest& latest = latest_[avatar];
    Portrait& portrait = portraits.emplace_back(latest.portrait);
    portrait.id = truth.id_of(avatar);
    portrait.position = truth.leg_at(avatar, time).position(time);
    for (const Avatar other : latest.missed) add_place(portrait.missed, other);
    for (const std::uint64_t id : latest.links) {
      if (const auto other = truth.find(PeerId{id})) add_place(portrait.links, *other);
    }
  }
  std::erase_if(latest_, [&](const auto& entry) {
    return !std::ranges::binary_search(present, entry.first);
  });
  return portraits;
}

}  // namespace earshot::score
