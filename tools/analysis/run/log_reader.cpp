#include "tools/analysis/run/log_reader.h"

#include <algorithm>

#include "peer/daemon/log/line_json.h"
#include "proto/log.pb.h"
#include "tools/readers/log/from_json.h"

namespace earshot::run {

bool shows_a_join(const log::Line& line) {
  return line.status() == log::Line::JOINED || line.status() == log::Line::ISOLATED ||
         std::ranges::any_of(line.join_samples(), &log::JoinSample::joined);
}

LogReader::LogReader(std::filesystem::path path, OnWarning on_warning)
    : lines_(std::move(path), kMaxLineBytes, std::move(on_warning)) {
  lines_.follow_rotation();
}

void LogReader::poll(const OnLine& on_line) {
  lines_.poll([&](std::string_view text, std::uint64_t) { on_line(log::from_json(text)); });
}

bool LogReader::poll_some(const OnLine& on_line) {
  return lines_.poll_some(
      [&](std::string_view text, std::uint64_t) { on_line(log::from_json(text)); });
}

void LogReader::finish(const OnLine& on_line) {
  lines_.finish([&](std::string_view text, std::uint64_t) { on_line(log::from_json(text)); });
}

}  // namespace earshot::run
