#include "tools/analysis/score/chat_judge.h"

#include <algorithm>

#include "peer/daemon/log/channels.h"
#include "tools/analysis/score/near_judge.h"

namespace earshot::score {
namespace {

using bot::Channel;

constexpr Duration kTimeToArrive = std::chrono::seconds(1);
// Off the AOI: for which both ends must stay, and for which a team's members must have been there.
constexpr Duration kTimeToFind = std::chrono::seconds(4);
// Between two hosts. What was heard earlier than that was said before the scoring began.
constexpr Duration kClockError = std::chrono::milliseconds(100);
constexpr std::uint32_t kMostReplacedValues = 64;

}  // namespace

void ChatJudge::note_line(Avatar avatar, const log::Line& line, Time time) {
  listeners_.resize(truth_.size());
  Listener& listener = listeners_[avatar];
  listener.aoi = line.aoi();
  listener.logged = time;
  if (line.status() == log::Line::JOINED && line.has_trail())
    listener.joined = std::min(listener.joined, time);
  largest_aoi_ = std::max(largest_aoi_, line.aoi());
  const log::ChatSample& chat = *log::deeds_of(line)[static_cast<std::size_t>(channel_)];
  if (chat.team() != 0) listener.team = chat.team();
  for (int row = 0; row < chat.heard_size(); ++row) {
    const auto speaker = truth_.find(PeerId{chat.heard_from(row)});
    if (!speaker) continue;
    const Time heard = time - Duration(chat.heard_before_us(row));
    const std::uint32_t last = chat.heard(row);
    // A shared value stands for those that it has replaced.
    const std::uint32_t replaced =
        channel_ == Channel::kShared
            ? std::min(last - std::min(std::exchange(listener.next_shared, last + 1), last),
                       kMostReplacedValues)
            : 0;
    for (std::uint32_t back = 0; back <= replaced; ++back)
      phrases_[{*speaker, last - back}].heard.emplace_back(heard, avatar);
  }
}

std::vector<Avatar> ChatJudge::those_around(Avatar speaker, Time time) {
  const Vec2 place = truth_.leg_at(speaker, time).position(time);
  std::vector<std::pair<double, Avatar>> ranked;
  truth_.visit_near(time, place, largest_aoi_, [&](Avatar avatar, Vec2 position) {
    const Listener& listener = listeners_[avatar];
    if (avatar != speaker && listener.joined <= time &&
        aoi_distance(shape_, place - position) <= listener.aoi &&
        !views_.is_hidden(position, place))
      ranked.emplace_back(distance(place, position), avatar);
  });
  std::ranges::sort(ranked);
  std::vector<Avatar> around(ranked.size());
  std::ranges::transform(ranked, around.begin(), &decltype(ranked)::value_type::second);
  return around;
}

void ChatJudge::note_said(Avatar speaker, const log::Line& line, int row, Time time) {
  listeners_.resize(truth_.size());
  const log::ChatSample& chat = *log::deeds_of(line)[static_cast<std::size_t>(channel_)];
  Utterance& utterance = phrases_[{speaker, chat.said(row)}].said.emplace_back(Utterance{time});
  if (is_cast()) {
    utterance.audience = those_around(speaker, time);
  } else if (channel_ != Channel::kWhispers) {
    const Time joined_by = channel_ == Channel::kTeam ? time - kTimeToFind : time;
    for (const Avatar avatar : truth_.remembered()) {
      if (avatar != speaker && listeners_[avatar].joined <= joined_by &&
          listeners_[avatar].team == chat.team())
        utterance.audience.push_back(avatar);
    }
  } else if (const auto to = truth_.find(PeerId{chat.said_to(row)})) {
    utterance.audience = {*to};
    utterance.is_first = whisperers_.emplace(speaker, *to).second;
  }
}

void ChatJudge::count(Avatar speaker, Utterance& utterance) {
  auto& [time, audience, heard, is_first] = utterance;
  std::ranges::sort(heard);
  for (std::size_t rank = 0; rank < audience.size(); ++rank) {
    if (!is_cast() && std::min(listeners_[speaker].logged, listeners_[audience[rank]].logged) <
                          time + kTimeToFind)
      continue;
    const auto found = std::ranges::lower_bound(heard, std::pair(audience[rank], kLongAgo));
    const bool has_heard = found != heard.end() && found->first == audience[rank] &&
                           found->second - time <= kLongestLatency;
    if (channel_ == Channel::kShots && rank == kNearest) break;
    (is_first ? first_delivery_ : delivery_).add(has_heard ? 1 : 0);
    const double seconds = to_seconds(has_heard ? found->second - time : kLongestLatency);
    if (is_first) first_latencies_.add(seconds);
    if (has_heard && !is_first) latencies_.add(seconds);
    if (has_heard && rank < kNearest) near_latencies_.add(seconds);
  }
}

// Each goes to the latest that was said by then, and that this listener has not had.
void ChatJudge::Phrase::match_hearings(Time until) {
  std::ranges::sort(heard);
  const auto last = std::ranges::upper_bound(heard, until, {}, &std::pair<Time, Avatar>::first);
  for (const auto& [time, listener] :
       std::span(heard.begin(), said.empty() ? heard.begin() : last)) {
    auto match = std::prev(
        std::ranges::upper_bound(said.begin() + 1, said.end(), time, {}, &Utterance::time));
    while (match != said.begin() &&
           std::ranges::count(match->heard, listener, &std::pair<Avatar, Time>::first) > 0)
      --match;
    if (match->time <= time + kClockError) match->heard.emplace_back(listener, time);
  }
  heard.erase(heard.begin(), last);
}

void ChatJudge::settle(Time until, Time end) {
  for (auto entry = phrases_.begin(); entry != phrases_.end();) {
    Phrase& phrase = entry->second;
    const auto last = std::ranges::upper_bound(phrase.said, until, {}, &Utterance::time);
    phrase.match_hearings(
        last == phrase.said.begin() || until == Time::max() ? until : until + kLongestLatency);
    for (Utterance& utterance : std::span(phrase.said.begin(), last)) {
      if (utterance.time <= end - kTimeToArrive) count(entry->first.first, utterance);
    }
    phrase.said.erase(phrase.said.begin(), last);
    entry = phrase.said.empty() && phrase.heard.empty() ? phrases_.erase(entry) : std::next(entry);
  }
}

void ChatJudge::report(Summary& summary) const {
  const std::optional<double> p50 = latencies_.percentile(0.5);
  const std::optional<double> p99 = latencies_.percentile(0.99);
  const std::optional<double> near_p50 = near_latencies_.percentile(0.5);
  const std::optional<double> near_p99 = near_latencies_.percentile(0.99);
  switch (channel_) {
    case Channel::kAoi:
      summary.message_latency_p50 = p50;
      summary.message_latency_p99 = p99;
      summary.message_latency_near_p50 = near_p50;
      summary.message_latency_near_p99 = near_p99;
      summary.message_delivery = delivery_.value();
      break;
    case Channel::kShots:
      summary.near_shots = {near_p50, near_p99, delivery_.value()};
      break;
    case Channel::kWhispers:
      summary.first_whispers = {first_latencies_.percentile(0.5), first_latencies_.percentile(0.99),
                                first_delivery_.value()};
      summary.later_whispers = {p50, p99, delivery_.value()};
      break;
    case Channel::kTeam:
      summary.team_messages = {p50, p99, delivery_.value()};
      break;
    case Channel::kShared:
      summary.shared_values = {p50, p99, delivery_.value()};
      break;
  }
}

}  // namespace earshot::score
