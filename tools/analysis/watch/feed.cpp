#include "tools/analysis/watch/feed.h"

#include <algorithm>
#include <charconv>
#include <fstream>
#include <utility>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/map/map.h"
#include "common/platform/files.h"
#include "peer/daemon/log/rotation.h"
#include "tools/analysis/run/file_names.h"
#include "tools/analysis/watch/peer_history.h"
#include "tools/analysis/watch/swarm_metrics.h"

namespace earshot::watch {
namespace {

// A frame is passed on as it is, and only the page parses the rest.
int second_of(std::string_view frame) {
  constexpr std::string_view kKey = "\"second\":";
  const std::string_view head = frame.substr(0, 64);
  const std::size_t at = head.find(kKey);
  const std::string_view digits =
      at == std::string_view::npos ? "" : trim(head.substr(at + kKey.size()));
  int second = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), second);
  if (second <= 0 || !trim(frame).ends_with("]}")) throw InputError("not a whole frame");
  return second;
}

}  // namespace

Feed::Feed(std::filesystem::path folder, std::string name)
    : folder_(std::move(folder)), name_(std::move(name)) {
  refresh();
}

void Feed::refresh() {
  std::error_code ignored;
  const std::int64_t started =
      std::filesystem::last_write_time(folder_ / run::kPlan, ignored).time_since_epoch().count();
  if (!reader_ || started != started_) {
    reader_.emplace(folder_, run::warn_on_stderr());
    frame_lines_.reset();
    started_ = started;
  } else {
    reader_->refresh();
  }
  index_frames();
}

void Feed::index_frames() {
  const auto index_of = [this](bool is_older) {
    return [this, is_older](std::string_view text, std::uint64_t offset) {
      frames_[second_of(text)] = {offset, text.size(), is_older};
    };
  };
  const std::filesystem::path path = folder_ / run::kFrames;
  const std::uint64_t file = platform::file_number(path);
  if (std::exchange(frames_file_, file) != file || !frame_lines_) {
    const auto on_warning = run::warn_on_stderr();
    frames_.clear();
    run::LineReader(log::older_half(path), kMaxFrameBytes, on_warning).finish(index_of(true));
    frame_lines_.emplace(path, kMaxFrameBytes, on_warning);
  }
  reader_->state() == "live" ? frame_lines_->poll(index_of(false))
                             : frame_lines_->finish(index_of(false));
}

void Feed::move_to(std::filesystem::path folder, std::string name) {
  const std::scoped_lock lock(mutex_);
  folder_ = std::move(folder);
  name_ = std::move(name);
  reader_.reset();
  refresh();
}

std::string Feed::history(std::string_view peer, int after_second) {
  const std::scoped_lock lock(mutex_);
  refresh();
  const auto first = frames_.upper_bound(after_second);
  auto left = static_cast<std::size_t>(std::distance(first, frames_.end()));
  const std::size_t stride = (left + kMostHistory - 1) / kMostHistory;
  run::Json rows = run::Json::array();
  for (auto frame = first; frame != frames_.end(); ++frame) {
    if (--left % stride == 0)
      rows.push_back(peer_in_frame(peer, frame->first, read_frame(frame->first).value_or("")));
  }
  return rows.dump();
}

std::string Feed::run(int after_second) {
  const std::scoped_lock lock(mutex_);
  refresh();
  run::Json json = reader_->describe();
  json["folder"] = name_;
  json["first_frame"] = frames_.empty() ? 1 : frames_.begin()->first;
  json["id"] = std::to_string(started_);
  if (reader_->plan().empty()) json["state"] = "waiting";
  const auto& all = reader_->seconds();
  auto next = std::ranges::upper_bound(all, after_second, {}, &score::Second::number);
  run::Json& seconds = json["seconds"] = run::Json::array();
  for (; next != all.end() && seconds.size() < kMostSeconds; ++next)
    seconds.push_back(run::as_json(*next));
  json["more"] = next != all.end();
  return run::text_of(json);
}

std::optional<std::string> Feed::frame(int second) {
  const std::scoped_lock lock(mutex_);
  frames_.contains(second) ? index_frames() : refresh();
  return read_frame(second);
}

std::optional<std::string> Feed::read_frame(int second) const {
  const auto found = frames_.find(second);
  if (found == frames_.end()) return std::nullopt;
  const std::filesystem::path path = folder_ / run::kFrames;
  std::ifstream file(found->second.is_in_older_half ? log::older_half(path) : path,
                     std::ios::binary);
  file.seekg(static_cast<std::streamoff>(found->second.offset));
  std::string text(found->second.size, '\0');
  return file.read(text.data(), std::ssize(text)) ? std::optional(std::move(text)) : std::nullopt;
}

std::string Feed::map() {
  const std::scoped_lock lock(mutex_);
  if (!std::filesystem::exists(folder_ / run::kMap)) return "null";
  const auto baked = map::Map::open(folder_ / run::kMap);
  run::Json json = run::Json::object();
  const map::Wall* last = nullptr;
  for (const map::Wall& wall : baked->content().walls) {
    const bool is_open = wall.is_door() && baked->doors_at_first()[wall.kind];
    run::Json& lines = json[wall.is_door() ? (is_open ? "open_doors" : "closed_doors")
                                           : (wall.kind == map::Wall::kSolid ? "solids" : "lines")];
    const auto add = [&](Point point) {
      const Vec2 position = baked->to_units(point);
      lines.back().push_back({position.x, position.y});
    };
    if (last == nullptr || last->b != wall.a || last->kind != wall.kind) {
      lines.push_back(run::Json::array());
      add(wall.a);
    }
    add(wall.b);
    last = &wall;
  }
  return json.dump();
}

bool Feed::has_ended() {
  const std::scoped_lock lock(mutex_);
  std::error_code ignored;
  return std::filesystem::exists(folder_ / run::kSummary, ignored);
}

std::string Feed::metrics() {
  const std::scoped_lock lock(mutex_);
  refresh();
  const auto& seconds = reader_->seconds();
  const auto frame = seconds.empty() ? std::nullopt : read_frame(seconds.back().number);
  return swarm_metrics(*reader_, frame.value_or(""));
}

}  // namespace earshot::watch
