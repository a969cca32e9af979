#include "tools/analysis/watch/feed.h"

#include <algorithm>
#include <charconv>
#include <fstream>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/map/map.h"
#include "tools/analysis/run/file_names.h"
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
    const auto on_warning = run::warn_on_stderr();
    reader_.emplace(folder_, on_warning);
    frame_lines_.emplace(folder_ / run::kFrames, kMaxFrameBytes, on_warning);
    frames_.clear();
    started_ = started;
  } else {
    reader_->refresh();
  }
  const auto index = [this](std::string_view text, std::uint64_t offset) {
    frames_[second_of(text)] = {offset, text.size()};
  };
  reader_->state() == "live" ? frame_lines_->poll(index) : frame_lines_->finish(index);
}

std::string Feed::run(int after_second) {
  const std::scoped_lock lock(mutex_);
  refresh();
  run::Json json = reader_->describe();
  json["folder"] = name_;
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
  if (!frames_.contains(second)) refresh();
  return read_frame(second);
}

std::optional<std::string> Feed::read_frame(int second) const {
  const auto found = frames_.find(second);
  if (found == frames_.end()) return std::nullopt;
  std::ifstream file(folder_ / run::kFrames, std::ios::binary);
  file.seekg(static_cast<std::streamoff>(found->second.offset));
  std::string text(found->second.size, '\0');
  return file.read(text.data(), std::ssize(text)) ? std::optional(std::move(text)) : std::nullopt;
}

std::string Feed::map() const {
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

std::string Feed::metrics() {
  const std::scoped_lock lock(mutex_);
  refresh();
  const auto& seconds = reader_->seconds();
  const auto frame = seconds.empty() ? std::nullopt : read_frame(seconds.back().number);
  return swarm_metrics(*reader_, frame.value_or(""));
}

}  // namespace earshot::watch
