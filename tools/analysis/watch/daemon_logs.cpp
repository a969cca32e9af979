#include "tools/analysis/watch/daemon_logs.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/errors.h"
#include "tools/analysis/run/log_set.h"
#include "tools/analysis/score/portraits.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::watch {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

constexpr Duration kTimeToWrite = 1s;  // Also for a shared folder, and for clocks that differ.
constexpr Duration kLongestGap = 2s;   // Between the lines of a live daemon.
constexpr Duration kEndedAfter = 10s;

Time end_of(const log::Line& line) { return Time{from_seconds(line.time())}; }

bool is_last(const log::Line& line) {
  return line.status() == log::Line::LEFT || line.status() == log::Line::REFUSED;
}

struct Extent {
  Time first = Time::max();
  Time last = kLongAgo;
  bool is_growing = false;

  void add(const fs::path& file, Time now) {
    std::optional<log::Line> latest;
    run::LogReader(file, [](const std::string&) {}).finish([&](log::Line&& line) {
      first = std::min(first, end_of(line) - from_seconds(line.span()));
      last = std::max(last, end_of(line));
      latest = std::move(line);
    });
    std::error_code ignored;
    const bool is_new =
        fs::is_empty(file, ignored) &&
        fs::file_time_type::clock::now() - fs::last_write_time(file, ignored) < kEndedAfter;
    is_growing = is_growing || is_new ||
                 (latest && !is_last(*latest) && now - end_of(*latest) < kEndedAfter);
  }
};

}  // namespace

bool hold_trails(const std::vector<fs::path>& logs) {
  return std::ranges::any_of(logs, [](const fs::path& file) {
    std::optional<bool> has_trail;
    run::LogReader reader(file, [](const std::string&) {});
    while (!has_trail &&
           reader.poll_some([&](const log::Line& line) { has_trail = line.has_trail(); }))
      continue;
    return has_trail.value_or(false);
  });
}

DaemonLogs::DaemonLogs(std::vector<fs::path> places, const fs::path& into, Time now)
    : places_(std::move(places)), folder_(into, /*force=*/false, "") {
  find_new_logs();
  Extent extent;
  for (const auto& [file, log] : logs_) extent.add(file, now);
  if (extent.last == kLongAgo && !extent.is_growing)
    throw InputError(
        fmt::format("{} holds no whole line of a daemon's log", places_.front().string()));
  const Time end = extent.is_growing ? now : extent.last;
  begin_ = std::clamp(extent.first, end - kLongestPast, end);
  if (begin_ > extent.first)
    swarm::tell("these logs span over a day, and only the last 24 hours are shown");
  recorder_.emplace(folder_, run::Result{.command = "logs"}, nullptr);
  extent.is_growing ? follow(now) : conclude(end);
}

void DaemonLogs::find_new_logs() {
  for (const fs::path& place : places_) {
    for (const fs::path& file : run::find_logs(place)) {
      const fs::path path = fs::absolute(file).lexically_normal();
      if (!logs_.contains(path)) logs_.emplace(path, Log{{file, on_warning_}, logs_.size()});
    }
  }
}

void DaemonLogs::follow(Time now) {
  if (!recorder_) return;
  find_new_logs();
  close_seconds_until(now - kTimeToWrite);
}

void DaemonLogs::read_until(Time end, Log& log, score::SecondTraffic& traffic) {
  for (bool has_more = true; has_more || !log.ahead.empty();) {
    if (log.ahead.empty()) {
      has_more =
          log.reader.poll_some([&](log::Line&& line) { log.ahead.push_back(std::move(line)); });
      continue;
    }
    log::Line& line = log.ahead.front();
    if (end_of(line) > end) return;
    const auto [peer, is_new] = present_.try_emplace(PeerId{line.peer()}, Peer{{}, avatars_});
    if (is_new) ++avatars_;
    recorder_->note_peer(peer->first, log.number);
    traffic_.add_within(peer->second.avatar, line, begin_, end);
    if (end_of(line) > end - 1s) traffic.add(line);
    peer->second.latest = std::move(line);
    log.ahead.pop_front();
  }
}

score::Snapshot DaemonLogs::take_snapshot() const {
  score::Snapshot snapshot{seconds_};
  std::map<std::uint64_t, std::uint32_t> places;
  for (const auto& [id, peer] : present_) {
    if (peer.latest.has_place()) places.emplace(peer.latest.peer(), places.size());
  }
  for (const auto& [id, place] : places) {
    const log::Line& line = present_.at(PeerId{id}).latest;
    score::Portrait& portrait = snapshot.peers.emplace_back(
        score::Portrait{PeerId{id}, {line.place().x(), line.place().y()}});
    score::take_counters(portrait, line);
    for (const std::uint64_t link : line.place().links()) {
      if (const auto other = places.find(link); other != places.end())
        portrait.links.push_back(other->second);
    }
  }
  return snapshot;
}

void DaemonLogs::close_seconds_until(Time time) {
  while (begin_ + (seconds_ + 1) * 1s <= time && seconds_ < scenario::kMaxSeconds) {
    const Time end = begin_ + ++seconds_ * 1s;
    score::SecondTraffic traffic;
    for (auto& [file, log] : logs_) read_until(end, log, traffic);
    std::erase_if(present_, [&](const auto& entry) {
      return is_last(entry.second.latest) || end - end_of(entry.second.latest) > kLongestGap;
    });
    score::Second second = traffic.report();
    second.number = seconds_;
    second.time = to_seconds(end.time_since_epoch());
    second.peers = static_cast<int>(present_.size());
    recorder_->add_frame(take_snapshot());
    folder_.append_second(second);
  }
}

void DaemonLogs::conclude(Time end) {
  close_seconds_until(std::max<Time>(end, begin_ + 1s));
  run::Result result{.command = "logs", .real_processes = true};
  result.figures.seconds = seconds_;
  traffic_.report(result.figures);
  folder_.write_summary(result);
  recorder_.reset();
}

}  // namespace earshot::watch
