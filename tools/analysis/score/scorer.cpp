#include "tools/analysis/score/scorer.h"

#include <map>
#include <span>
#include <utility>

#include <set>
#include "peer/daemon/log/channels.h"
#include "proto/log.pb.h"
#include "tools/analysis/score/chat_judge.h"
#include "tools/analysis/score/join_timer.h"
#include "tools/analysis/score/near_judge.h"
#include "tools/analysis/score/object_judge.h"
#include "tools/analysis/score/overhead.h"
#include "tools/analysis/score/portraits.h"
#include "tools/analysis/score/traffic.h"
#include "tools/analysis/score/view_judge.h"

namespace earshot::score {
namespace {

constexpr Duration kSecond = std::chrono::seconds(1);

// Well within the 25 seconds after which sequence numbers may repeat.
constexpr Duration kPathMemory = std::chrono::seconds(10);

// Views this close in time share one spatial index.
constexpr Duration kIndexSpan = std::chrono::milliseconds(250);

// Of the seconds in a line.
constexpr double kRounding = 1e-3;

Time time_of(double seconds) { return Time{from_seconds(seconds)}; }
Time before(Time time, std::uint64_t microseconds) { return time - Duration(microseconds); }

// A line that waits to be judged.
struct HeldLine {
  Avatar avatar;
  log::Line line;
};

// One thing to judge, and whose it is: the line's own view, unless one of the last three is set.
struct Sample {
  Watcher watcher;
  const log::Line* line;
  const log::JoinSample* join_sample = nullptr;
  std::optional<Frame> frame;
  std::optional<std::pair<std::size_t, int>> said;  // A channel, and a row of its sample.
};

void add_play(std::vector<Sample>& samples, Avatar avatar, const log::Line& line, Time time) {
  const log::NearSample& near = line.near();
  for (int index = 0, first = 0; index < near.count_size(); ++index) {
    const auto count = static_cast<int>(near.count(index));
    samples.push_back({.watcher = {avatar, before(time, near.before_us(index)), line.aoi()},
                       .line = &line,
                       .frame = Frame{&near, first, count}});
    first += count;
  }
  for (std::size_t channel = 0; channel < bot::kChannels; ++channel) {
    const log::ChatSample& chat = *log::deeds_of(line)[channel];
    for (int row = 0; row < chat.said_size(); ++row) {
      samples.push_back({.watcher = {avatar, before(time, chat.said_before_us(row)), line.aoi()},
                         .line = &line,
                         .said = std::pair(channel, row)});
    }
  }
}

struct LieTally {
  double entries = 0;
  double misplaced = 0;
  double verified_false = 0;
};

// What has been counted of a second that is still open.
struct SecondTally {
  ViewTally views;
  NearTally near;
  SecondTraffic traffic;
};

}  // namespace

// The scorer's state, kept out of its header.
struct Scorer::Parts {
  Parts(AoiShape shape, const map::Map* map)
      : aoi_shape(shape),
        walls(map),
        judge(truth, shape, map),
        near_judge(truth, judge, shape),
        objects(truth, judge, shape),
        overhead(truth, shape) {
    for (std::size_t channel = 0; channel < bot::kChannels; ++channel)
      chats.emplace_back(truth, judge, shape, static_cast<bot::Channel>(channel));
  }

  [[nodiscard]] bool is_scored(const log::Line& line) const {
    return group == 0 || line.group() == group;
  }
  [[nodiscard]] bool in_window(Time time) const { return begin < time && time <= end; }

  SecondTally& tally_at(Time time) { return open_seconds[second_at(time, begin)]; }

  void score_lines_until(Time until) {
    const auto last = held.upper_bound(until);
    std::vector<Sample> samples;
    for (auto entry = held.begin(); entry != last; ++entry) {
      const auto& [avatar, line] = entry->second;
      const Time time = entry->first;
      for (ChatJudge& chat : chats) chat.note_line(avatar, line, time);
      if (line.lies().is_liar() || !is_scored(line)) continue;
      if (line.has_lies() && in_window(time)) count_lies(line.lies());
      count_traffic(avatar, line, time);
      for (const log::JoinSample& early : line.join_samples()) {
        samples.push_back({{avatar, before(time, early.before_us()), line.aoi()}, &line, &early});
      }
      add_play(samples, avatar, line, time);
      if (line.has_view()) samples.push_back({{avatar, time, line.aoi()}, &line});
    }
    std::ranges::stable_sort(samples, {}, [](const Sample& sample) { return sample.watcher.time; });
    for (auto first = samples.begin(); first != samples.end();) {
      const auto next = std::find_if(first, samples.end(), [&](const Sample& sample) {
        return sample.watcher.time > first->watcher.time + kIndexSpan;
      });
      score_close_samples({first, next});
      first = next;
    }
    held.erase(held.begin(), last);
  }

  void count_lies(const log::Lies& more) {
    if (!lies) lies.emplace();
    lies->entries += more.entries();
    lies->misplaced += more.misplaced();
    lies->verified_false += more.verified_false();
  }

  void count_traffic(Avatar avatar, const log::Line& line, Time time) {
    traffic.add_within(avatar, line, begin, end);
    if (in_window(time)) tally_at(time).traffic.add(line);
    if (take_snapshot) portraits.note_line(avatar, line);
  }

  void score_close_samples(std::span<const Sample> samples) {
    Mean radius;
    for (const Sample& sample : samples) radius.add(sample.watcher.aoi);
    truth.index(samples.front().watcher.time, samples.back().watcher.time, *radius.value());
    for (const Sample& sample : samples) {
      const Time time = sample.watcher.time;
      // A line can be so late that the truth about its time is forgotten.
      if (time > end || time < forgotten_before) continue;
      if (sample.frame || sample.said) {
        if (in_window(time)) score_play(sample);
        continue;
      }
      time_join(sample);
      if (sample.join_sample != nullptr || !in_window(time)) continue;
      const ViewTally tally = judge.judge(sample.watcher, sample.line->view(),
                                          time - from_seconds(sample.line->span()));
      views.add(tally);
      objects.judge(sample.watcher, *sample.line);
      overhead.add(sample.watcher.avatar, time, *sample.line);
      tally_at(time).views.add(tally);
      if (take_snapshot) portraits.note_view(sample.watcher.avatar, tally, judge.missed());
    }
  }

  void score_play(const Sample& sample) {
    if (sample.said)
      return chats[sample.said->first].note_said(sample.watcher.avatar, *sample.line,
                                                 sample.said->second, sample.watcher.time);
    const NearTally tally = near_judge.judge(sample.watcher, *sample.frame);
    near.add(tally);
    // The second of the frame itself may be closed by now.
    if (const Time logged = time_of(sample.line->time()); in_window(logged))
      tally_at(logged).near.add(tally);
  }

  void settle_chat(Time until) {
    for (ChatJudge& chat : chats) chat.settle(until, end);
  }

  void time_join(const Sample& sample) {
    const auto& [watcher, line, early, frame, said] = sample;
    if (!joins.is_waiting(watcher.avatar, time_of(line->started()))) return;
    const auto& shown = early != nullptr ? early->peer() : line->view().peer();
    const bool joined = early != nullptr ? early->joined() : line->status() == log::Line::JOINED;
    joins.note_view(watcher, joined,
                    judge.coverage(watcher, {shown.data(), static_cast<size_t>(shown.size())}));
  }

  // A second closes before any later line is scored, so its snapshot shows none of them.
  void score_until(Time until) {
    while (until > begin) {
      const int number = static_cast<int>(seconds.size()) + 1;
      const Time second_end = begin + number * kSecond;
      if (second_end > std::min(until, end)) break;
      score_lines_until(second_end);
      close_second(number, second_end);
    }
    score_lines_until(until);
  }

  [[nodiscard]] int members_present(Time time) {
    return static_cast<int>(std::ranges::count_if(
        members, [&](Avatar avatar) { return truth.leg_at(avatar, time).present; }));
  }

  void close_second(int number, Time time) {
    const SecondTally& tally = open_seconds[number];
    const Time last_moment = time - Duration{1};
    Second second = tally.traffic.report();
    second.number = number;
    second.time = to_seconds(time.time_since_epoch());
    second.peers = group == 0 ? truth.count_present(last_moment) : members_present(last_moment);
    for (const Parts* other : group_parts) second.groups.push_back(other->seconds.at(number - 1));
    second.consistency = tally.views.consistency.value();
    second.consistency_inner = tally.views.consistency_inner.value();
    second.ghosts = tally.views.ghosts.value().value_or(0);
    second.drift = tally.views.drift.value();
    second.drift_near = tally.near.drift.value();
    second.heading_error_near = tally.near.heading_error.value();
    second.snaps = tally.near.snap_rate();
    if (take_snapshot)
      take_snapshot({number, portraits.of_those_present(truth, last_moment),
                     objects.take_positions(last_moment)});
    seconds.push_back(second);
    open_seconds.erase(open_seconds.begin(), open_seconds.upper_bound(number));
  }

  AoiShape aoi_shape;
  const map::Map* walls;
  std::uint32_t group = 0;   // If not zero, the others' lines only tell the truth.
  std::set<Avatar> members;  // Of that group.
  std::vector<const Parts*> group_parts;
  Truth truth;
  ViewJudge judge;
  NearJudge near_judge;
  std::vector<ChatJudge> chats;  // By channel.
  ObjectJudge objects;
  Overhead overhead;
  JoinTimer joins;
  Traffic traffic;
  ViewTally views;
  NearTally near;
  std::optional<LieTally> lies;
  Portraits portraits;
  std::function<void(const Snapshot&)> take_snapshot;

  Time begin = Time::max();
  Time end = Time::max();
  Time scored_until = kLongAgo;
  Time forgotten_before = kLongAgo;

  std::vector<double> started;  // By avatar, as its latest line has it.
  std::multimap<Time, HeldLine> held;
  std::map<int, SecondTally> open_seconds;
  std::vector<Second> seconds;
};

Scorer::Scorer(AoiShape shape, const map::Map* map) : parts_(std::make_unique<Parts>(shape, map)) {}
Scorer::~Scorer() = default;

void Scorer::on_snapshot(std::function<void(const Snapshot&)> take) {
  parts_->take_snapshot = std::move(take);
}

void Scorer::score_groups(std::size_t count) {
  while (groups_.size() < count) {
    groups_.push_back(std::make_unique<Scorer>(parts_->aoi_shape, parts_->walls));
    groups_.back()->parts_->group = static_cast<std::uint32_t>(groups_.size());
    parts_->group_parts.push_back(groups_.back()->parts_.get());
  }
}

void Scorer::add(log::Line line) {
  for (const auto& group : groups_) group->add(line);
  if (!parts_->is_scored(line)) {
    line.clear_view();
    line.clear_near();
  }
  if (line.has_server()) return parts_->objects.add_server_line(line);
  Truth& truth = parts_->truth;
  const Avatar avatar = truth.avatar_for(PeerId{line.peer()});
  if (parts_->group != 0 && parts_->is_scored(line)) parts_->members.insert(avatar);
  const Time time = time_of(line.time());

  parts_->started.resize(truth.size(), line.started());
  if (std::exchange(parts_->started[avatar], line.started()) != line.started()) {
    truth.end(avatar, time_of(line.started()));  // Its former self is dead by now at the latest.
  }
  const bool is_first_line = line.time() - line.span() < line.started() + kRounding;
  if (is_first_line && parts_->is_scored(line) && time >= parts_->scored_until) {
    parts_->joins.note_start(avatar, time_of(line.started()));
  }
  const log::Trail& trail = line.trail();
  for (int tick = 0; tick < trail.before_us_size(); ++tick) {
    truth.add_tick(avatar, before(time, trail.before_us(tick)), {trail.x(tick), trail.y(tick)},
                   static_cast<std::uint16_t>(trail.sequence(tick)),
                   trail.heading_size() > 0 ? trail.heading(tick) : -1);
  }
  if (line.status() == log::Line::LEFT || line.status() == log::Line::REFUSED) {
    truth.end(avatar, time);
  }
  parts_->overhead.introduce(avatar, line);
  parts_->objects.introduce(avatar, line);
  parts_->held.emplace(time, HeldLine{avatar, std::move(line)});
}

void Scorer::note_death(PeerId peer, Time when) {
  for (const auto& group : groups_) group->note_death(peer, when);
  parts_->truth.end(parts_->truth.avatar_for(peer), when);
}

void Scorer::expect_outsiders() {
  for (const auto& group : groups_) group->expect_outsiders();
  parts_->truth.expect_outsiders();
}

void Scorer::set_window(Time begin, Time end) {
  for (const auto& group : groups_) group->set_window(begin, end);
  parts_->begin = begin;
  parts_->end = std::max(begin, end);
}

void Scorer::advance(Time complete_until) {
  for (const auto& group : groups_) group->advance(complete_until);
  Parts& parts = *parts_;
  parts.scored_until = std::max(parts.scored_until, complete_until);
  parts.score_until(parts.scored_until);
  if (parts.scored_until - kPathMemory >= parts.forgotten_before + kSecond) {
    parts.forgotten_before = parts.scored_until - kPathMemory;
    parts.truth.forget_before(parts.forgotten_before);
    parts.near_judge.forget_before(parts.forgotten_before);
    parts.settle_chat(parts.scored_until - ChatJudge::kLongestLatency - kSecond);
  }
}

void Scorer::finish() {
  Parts& parts = *parts_;
  if (!parts.held.empty()) advance(parts.held.rbegin()->first);
  if (parts.end != Time::max()) advance(parts.end);
  parts.settle_chat(Time::max());
  for (const auto& group : groups_) group->finish();
}

const std::vector<Second>& Scorer::seconds() const { return parts_->seconds; }

Summary Scorer::summary() const {
  const Parts& parts = *parts_;
  Summary summary;
  if (parts.scored_until > parts.begin) {
    summary.seconds = to_seconds(std::min(parts.scored_until, parts.end) - parts.begin);
  }
  parts.traffic.report(summary);
  parts.overhead.report(summary);
  parts.objects.report(summary, parts.begin, parts.end);
  summary.consistency = parts.views.consistency.value();
  summary.consistency_inner = parts.views.consistency_inner.value();
  summary.ghosts = parts.views.ghosts.value().value_or(0);
  summary.outsiders = parts.judge.count_outsiders();
  summary.hidden_shown = parts.views.hidden_shown.value();
  summary.drift = parts.views.drift.value();
  summary.drift_p99 = parts.judge.drifts().percentile(0.99);
  summary.drift_near = parts.near.drift.value();
  summary.drift_near_p99 = parts.near_judge.drifts().percentile(0.99);
  summary.heading_error = parts.views.heading_error.value();
  summary.heading_error_near = parts.near.heading_error.value();
  summary.snaps = parts.near.snap_rate();
  for (const ChatJudge& chat : parts.chats) chat.report(summary);
  if (parts.lies) {
    summary.misplaced = parts.lies->misplaced / std::max(parts.lies->entries, 1.0);
    summary.verified_false = parts.lies->verified_false;
  }
  summary.neighbours_mean = parts.views.neighbours.value();
  summary.latency_p50 = parts.judge.latencies().percentile(0.5);
  summary.latency_p99 = parts.judge.latencies().percentile(0.99);
  summary.join_seconds = parts.joins.median();
  for (const auto& group : groups_) summary.groups.push_back(group->summary());
  return summary;
}

}  // namespace earshot::score
