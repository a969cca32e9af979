#include "tools/analysis/run/log_replay.h"

#include <algorithm>
#include <list>

#include "proto/log.pb.h"

namespace earshot::run {
namespace {

constexpr Duration kStep = std::chrono::seconds(1);

bool is_for_scoring(const log::Line& line) { return line.has_trail() || line.has_server(); }

void take_in(LogReplay::Log& log, const log::Line& line) {
  if (!is_for_scoring(line)) return;
  const Time time{from_seconds(line.time())};
  if (!line.has_server()) log.peer = PeerId{line.peer()};
  log.first = std::min(log.first, time - from_seconds(line.span()));
  log.last = std::max(log.last, time);
  log.says_goodbye = line.status() == log::Line::LEFT || line.status() == log::Line::REFUSED;
  log.has_views = log.has_views || line.has_view();
}

// One log, and how far the replay has read it.
struct OpenLog {
  const LogReplay::Log* log;
  LogReader reader;
  Time read_until = kLongAgo;

  /// False at the end of the file.
  bool read_past(Time time, score::Scorer& scorer) {
    const auto add = [&](log::Line&& line) {
      if (!is_for_scoring(line)) return;
      read_until = Time{from_seconds(line.time())};
      scorer.add(std::move(line));
    };
    while (read_until <= time) {
      if (reader.poll_some(add)) continue;
      reader.finish(add);
      return false;
    }
    return true;
  }
};

}  // namespace

LogReplay::LogReplay(const LogSet& logs, const std::filesystem::path& server_log,
                     const LogReader::OnWarning& on_warning) {
  for (const std::filesystem::path& path : logs.files()) logs_.push_back({path, logs_.size()});
  logs.read(on_warning,
            [&](std::size_t file, const log::Line& line) { take_in(logs_[file], line); });
  logs_.push_back({server_log, logs_.size()});
  LogReader(server_log, on_warning).finish([&](const log::Line& line) {
    take_in(logs_.back(), line);
  });
  std::erase_if(logs_, [](const Log& log) { return log.last == kLongAgo; });
  std::ranges::stable_sort(logs_, {}, &Log::first);
}

void LogReplay::play(score::Scorer& scorer, Time until,
                     const std::function<void(const Log&)>& on_end) const {
  std::list<OpenLog> open;
  auto next = logs_.begin();
  for (Time now = kLongAgo; now < until && (next != logs_.end() || !open.empty());) {
    // Skips the time in which no log says anything.
    Time soonest = next != logs_.end() ? next->first : Time::max();
    for (const OpenLog& log : open) soonest = std::min(soonest, log.read_until);
    now = std::min(std::max(now + kStep, soonest), until);

    for (; next != logs_.end() && next->first <= now; ++next) {
      open.push_back({&*next, {next->path, [](const std::string&) {}}});
    }
    for (auto log = open.begin(); log != open.end();) {
      const bool goes_on = log->read_past(now, scorer);
      if (!goes_on) on_end(*log->log);
      log = goes_on ? std::next(log) : open.erase(log);
    }
    scorer.advance(now);
  }
}

}  // namespace earshot::run
