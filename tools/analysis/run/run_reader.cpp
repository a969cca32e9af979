#include "tools/analysis/run/run_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "common/base/errors.h"
#include "common/text/text_file.h"
#include "tools/analysis/run/file_names.h"
#include "tools/analysis/run/recorder.h"

namespace earshot::run {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMaxLineBytes = 1U << 20U;
constexpr int kDeepest = 16;
constexpr double kLargestNumber = 1e18;
constexpr double kLatestSecond = 1e11;

Json parse_object(std::string_view text) {
  const auto shallow = [](int depth, Json::parse_event_t, const Json&) {
    return depth <= kDeepest;
  };
  Json json = text.find('\0') == std::string_view::npos
                  ? Json::parse(text, shallow, /*allow_exceptions=*/false)
                  : Json();
  if (!json.is_object() || !number_at(json, "format")) {
    throw InputError("not a whole JSON object with a \"format\"");
  }
  return json;
}

void check_format(const Json& json) {
  const double format = *number_at(json, "format");
  if (format <= kFormat) return;
  throw InputError(fmt::format("format {} is newer than this version's {}", format, kFormat));
}

double amount(const Json& json, const char* key) {
  return std::clamp(number_at(json, key).value_or(0), 0.0, kLargestNumber);
}

score::Second read_second(const Json& json) {
  const auto count = [&](const char* key) { return static_cast<std::uint64_t>(amount(json, key)); };
  if (count("second") == 0 || amount(json, "second") > scenario::kMaxSeconds) {
    throw InputError("\"second\" is missing or out of range");
  }
  const Json purposes = member_of(json, "upload_by_purpose");
  return {
      .number = static_cast<int>(count("second")),
      .peers = static_cast<int>(std::min<std::uint64_t>(count("peers"), scenario::kMaxPeers)),
      .upload_mean = amount(json, "upload_mean"),
      .upload_max = amount(json, "upload_max"),
      .consistency = number_at(json, "consistency"),
      .consistency_inner = number_at(json, "consistency_inner"),
      .ghosts = amount(json, "ghosts"),
      .drift = number_at(json, "drift"),
      .late_ticks = count("late_ticks"),
      .socket_drops = count("socket_drops"),
      .time = amount(json, "time"),
      .upload_p99 = amount(json, "upload_p99"),
      .download_mean = amount(json, "download_mean"),
      .upload_by_purpose = {amount(purposes, "own_records"), amount(purposes, "forwarded_records"),
                            amount(purposes, "overlay"), amount(purposes, "interest"),
                            amount(purposes, "headers"), amount(purposes, "objects"),
                            amount(purposes, "messages"), amount(purposes, "entities"),
                            amount(purposes, "directory"), amount(purposes, "voice")},
      .sent_bytes = count("sent_bytes"),
      .received_bytes = count("received_bytes"),
      .ticks = count("ticks"),
      .send_errors = count("send_errors"),
      .drift_near = number_at(json, "drift_near"),
      .heading_error_near = number_at(json, "heading_error_near"),
      .snaps = number_at(json, "snaps")};
}

Event read_event(const Json& json) {
  const Json kind = member_of(json, "kind");
  const Json text = member_of(json, "text");
  if (!kind.is_string() || !text.is_string())
    throw InputError("an event needs a \"kind\" and a \"text\"");
  return {amount(json, "second"), kind, text};
}

// Null where the folder does not tell: hosts had keys that no setting shows.
Json encryption_of_format_1(const Json& document, const fs::path& folder) {
  const Json settings = member_of(document, "settings");
  std::error_code ignored;
  if (settings.contains("key-file") || fs::exists(folder / kKeyOfFormat1, ignored)) return true;
  const Json command = member_of(document, "command");
  const bool ran_here = !settings.contains("on") && !fs::exists(folder / kSchedulerOutput, ignored);
  return command == "sim" || (command == "swarm" && ran_here) ? Json(false) : Json();
}

}  // namespace

RunReader::RunReader(fs::path folder, LineReader::OnWarning on_warning)
    : folder_(std::move(folder)),
      on_warning_(std::move(on_warning)),
      second_lines_(folder_ / kSeconds, kMaxLineBytes, on_warning_),
      event_lines_(folder_ / kEvents, kMaxLineBytes, on_warning_) {
  refresh();
}

Json RunReader::read_document(std::string_view name) {
  const fs::path path = folder_ / name;
  std::error_code ignored;
  if (!fs::exists(path, ignored) || std::ranges::count(damaged_, name) > 0) return {};
  Json json;
  try {
    json = parse_object(text::read_text_file(path));
  } catch (const InputError& error) {
    if (live_ || fs::is_empty(path, ignored)) return {};  // It is being written.
    damaged_.emplace_back(name);
    on_warning_(fmt::format("{}: skipped a damaged file: {}", path.string(), error.what()));
    return {};
  }
  try {
    check_format(json);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", path.string(), error.what()));
  }
  return json;
}

void RunReader::take_plan(const Json& document) {
  for (const char* key : {"version", "command", "seed", "encrypted", "settings", "inputs", "hosts",
                          "timings", "group_names"}) {
    if (document.contains(key)) plan_[key] = document[key];
  }
  if (plan_.empty() || number_at(document, "format") != 1) return;
  plan_["version"] = nullptr;
  plan_["encrypted"] = encryption_of_format_1(document, folder_);
}

std::map<PeerId, Time> RunReader::read_deaths() const {
  std::map<PeerId, Time> deaths;
  LineReader(folder_ / kDeaths, kMaxLineBytes, on_warning_)
      .finish([&](std::string_view text, std::uint64_t) {
        const Json json = parse_object(text);
        check_format(json);
        const Json id = member_of(json, "peer");
        const auto peer = id.is_string() ? parse_peer_id(id.get<std::string>()) : std::nullopt;
        if (!peer) throw InputError("a death needs a \"peer\"");
        deaths[*peer] = Time{from_seconds(std::min(amount(json, "time"), kLatestSecond))};
      });
  return deaths;
}

void RunReader::refresh() {
  // In this order, a run that is seen to have ended has been read to its end.
  live_ = is_being_recorded(folder_);
  if (summary_.is_null()) {
    summary_ = read_document(kSummary);
    std::error_code ignored;
    const auto written = fs::last_write_time(folder_ / kPlan, ignored);
    if (!summary_.is_null()) {
      take_plan(summary_);
    } else if (plan_.empty() || written != plan_written_) {
      const Json plan = read_document(kPlan);
      if (!plan.is_null()) plan_written_ = written;
      take_plan(plan);
    }
  }
  const auto read = [&](LineReader& lines, const auto& take) {
    const auto on_line = [&](std::string_view text, std::uint64_t) {
      const Json json = parse_object(text);
      check_format(json);
      take(json);
    };
    live_ ? lines.poll(on_line) : lines.finish(on_line);
  };
  read(second_lines_, [&](const Json& json) {
    score::Second second = read_second(json);
    for (const Json& group : member_of(json, "groups")) second.groups.push_back(read_second(group));
    if (!seconds_.empty() && second.number <= seconds_.back().number) {
      throw InputError("its second is not after the one before");
    }
    seconds_.push_back(second);
  });
  read(event_lines_, [&](const Json& json) { events_.push_back(read_event(json)); });
}

std::string RunReader::state() const {
  if (summary_.is_null()) return live_ ? "live" : "interrupted";
  return member_of(summary_, "interrupted") == true ? "interrupted" : "finished";
}

std::vector<std::string> RunReader::group_names() const {
  std::vector<std::string> names;
  for (const Json& name : member_of(plan_, "group_names"))
    names.push_back(name.is_string() ? name.get<std::string>() : text_of(name));
  return names;
}

std::optional<double> RunReader::second_zero() const {
  if (!seconds_.empty() && seconds_.front().time > 0) {
    return seconds_.front().time - seconds_.front().number;
  }
  return number_at(member_of(plan_, "timings"), "second_zero");
}

Json RunReader::describe() const {
  Json json = plan_;
  json["folder"] = folder_.string();
  json["state"] = state();
  json["summary"] = summary_;
  json["events"] = events_json(events());
  return json;
}

bool holds_a_run(const fs::path& folder) {
  std::error_code ignored;
  return std::ranges::any_of(
      std::array{kPlan, kSummary, kSeconds, kLogs},
      [&](std::string_view name) { return fs::exists(folder / name, ignored); });
}

std::vector<fs::path> runs_inside(const fs::path& folder) {
  std::vector<fs::path> runs;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    if (holds_a_run(entry.path())) runs.push_back(entry.path());
  }
  // So that peers-200 comes before peers-1000.
  std::ranges::sort(runs, [](const fs::path& a, const fs::path& b) {
    return strverscmp(a.c_str(), b.c_str()) < 0;
  });
  return runs;
}

}  // namespace earshot::run
