#include "tools/analysis/score/chat_judge.h"

#include <algorithm>

#include "proto/log.pb.h"
#include "tools/analysis/score/near_judge.h"

namespace earshot::score {

void ChatJudge::note_line(Avatar avatar, const log::Line& line, Time time) {
  listeners_.resize(truth_.size());
  Listener& listener = listeners_[avatar];
  listener.aoi = line.aoi();
  if (line.status() == log::Line::JOINED) listener.joined = std::min(listener.joined, time);
  largest_aoi_ = std::max(largest_aoi_, line.aoi());
  const log::ChatSample& chat = line.chat();
  for (int row = 0; row < chat.heard_size(); ++row) {
    const auto speaker = truth_.find(PeerId{chat.heard_from(row)});
    if (!speaker) continue;
    const Time heard = time - Duration(chat.heard_before_us(row));
    utterances_.try_emplace({*speaker, chat.heard(row)}, Utterance{heard})
        .first->second.heard.emplace_back(avatar, heard);
  }
}

void ChatJudge::note_said(Avatar speaker, std::uint32_t number, Time time) {
  const Vec2 place = truth_.leg_at(speaker, time).position(time);
  listeners_.resize(truth_.size());
  std::vector<std::pair<double, Avatar>> audience;
  truth_.visit_near(time, place, largest_aoi_, [&](Avatar avatar, Vec2 position) {
    const auto [aoi, joined] = listeners_[avatar];
    if (avatar != speaker && joined <= time && aoi_distance(shape_, place - position) <= aoi &&
        !views_.is_hidden(position, place))
      audience.emplace_back(distance(place, position), avatar);
  });
  std::ranges::sort(audience);
  Utterance& utterance = utterances_[{speaker, number}];
  utterance.time = time;
  utterance.audience.clear();
  for (const auto& [away, avatar] : audience) utterance.audience.push_back(avatar);
}

void ChatJudge::settle(Time until, Time last) {
  for (auto entry = utterances_.begin(); entry != utterances_.end();) {
    auto& [time, audience, heard] = entry->second;
    if (time > until) {
      ++entry;
      continue;
    }
    std::ranges::sort(heard);
    for (std::size_t rank = 0; time <= last && rank < audience.size(); ++rank) {
      const auto found = std::ranges::lower_bound(heard, std::pair(audience[rank], kLongAgo));
      const bool has_heard = found != heard.end() && found->first == audience[rank] &&
                             found->second - time <= kLongestLatency;
      delivery_.add(has_heard ? 1 : 0);
      if (has_heard) latencies_.add(to_seconds(found->second - time));
      if (has_heard && rank < kNearest) near_latencies_.add(to_seconds(found->second - time));
    }
    entry = utterances_.erase(entry);
  }
}

void ChatJudge::report(Summary& summary) const {
  summary.message_latency_p50 = latencies_.percentile(0.5);
  summary.message_latency_p99 = latencies_.percentile(0.99);
  summary.message_latency_near_p50 = near_latencies_.percentile(0.5);
  summary.message_latency_near_p99 = near_latencies_.percentile(0.99);
  summary.message_delivery = delivery_.value();
}

}  // namespace earshot::score
