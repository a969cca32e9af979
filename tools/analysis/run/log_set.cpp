#include "tools/analysis/run/log_set.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "proto/log.pb.h"
#include "tools/analysis/run/file_names.h"
#include "tools/analysis/run/run_reader.h"

namespace earshot::run {
namespace {

namespace fs = std::filesystem;

constexpr double kLatestTime = 1e11;

Time time_of(double seconds) { return Time{from_seconds(std::clamp(seconds, 0.0, kLatestTime))}; }

}  // namespace

std::vector<fs::path> find_logs(const fs::path& place) {
  std::error_code ignored;
  if (fs::is_regular_file(place, ignored)) return {place};
  std::vector<fs::path> files;
  for (const auto& entry :
       fs::directory_iterator(holds_a_run(place) ? place / kLogs : place, ignored)) {
    // macOS leaves a "._" file beside each one that it copies.
    const bool hidden = entry.path().filename().string().starts_with('.');
    const fs::path file = entry.path().extension() == ".1"
                              ? fs::path(entry.path()).replace_extension()
                              : entry.path();
    if (file.extension() == ".jsonl" && !hidden) files.push_back(file);
  }
  std::ranges::sort(files);
  files.erase(std::ranges::unique(files).begin(), files.end());
  return files;
}

LogSet::LogSet(std::vector<fs::path> files, const RunReader& run)
    : files_(std::move(files)), live_(run.state() == "live") {
  const std::optional<double> seconds = number_at(run.summary(), "seconds");
  std::optional<double> zero = run.second_zero();
  if (!zero) {
    double first = kLatestTime;
    double last = 0;
    read([](const std::string&) {},
         [&](std::size_t, const log::Line& line) {
           first = std::min(first, line.time() - line.span());
           last = std::max(last, line.time());
         });
    zero = seconds ? last - *seconds : first;  // A simulation's logs end with its window.
  }
  begin_ = time_of(*zero);
  if (seconds) end_ = begin_ + time_of(*seconds).time_since_epoch();
  whole_from_ = begin_;
  for (const Event& event : run.events()) {
    if (event.kind == "rotation")
      whole_from_ =
          begin_ + from_seconds(std::ceil(std::min(event.second, scenario::kMaxSeconds)) + 1);
  }
}

void LogSet::read(const LogReader::OnWarning& on_warning,
                  const std::function<void(std::size_t, log::Line&&)>& take) const {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::seconds kSilence{3};
  auto next_report = Clock::now() + kSilence;
  for (std::size_t file = 0; file < files_.size(); ++file) {
    LogReader reader(files_[file], on_warning);
    const auto on_line = [&](log::Line&& line) { take(file, std::move(line)); };
    live_ ? reader.poll(on_line) : reader.finish(on_line);
    if (Clock::now() < next_report) continue;
    fmt::print(stderr, "read {} of {} logs\n", file + 1, files_.size());
    next_report = Clock::now() + kSilence;
  }
}

}  // namespace earshot::run
