#include "tools/analysis/report/page.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/base/numbers.h"
#include "tools/analysis/run/result.h"
#include "tools/analysis/web/assets.h"

namespace earshot::report {
namespace {

using run::Json;

// Enough for a smooth curve, and for p99 and the largest to be on it.
constexpr std::size_t kMostRanks = 400;

Json columns_of(const std::vector<Json>& rows) {
  Json columns = Json::object();
  for (const Json& row : rows) {
    for (const auto& [key, value] : row.items()) columns[key].push_back(value);
  }
  return columns;
}

// Pairs of an upload and the share of peers that do not exceed it.
Json distribution(const std::vector<Json>& peers) {
  std::vector<double> uploads;
  uploads.reserve(peers.size());
  for (const Json& peer : peers) uploads.push_back(peer["upload"]);
  std::ranges::sort(uploads);
  const std::size_t count = std::min(uploads.size(), kMostRanks);
  Json points = Json::array();
  for (std::size_t step = 1; step <= count; ++step) {
    const std::size_t rank = (step * uploads.size() + count - 1) / count;
    points.push_back(
        {uploads[rank - 1], static_cast<double>(rank) / static_cast<double>(uploads.size())});
  }
  return points;
}

std::string replaced(std::string_view text, std::string_view from, std::string_view to) {
  return fmt::to_string(fmt::join(split(text, from), to));
}

}  // namespace

std::string html_page(std::span<const Study> studies) {
  Json runs = Json::array();
  for (const Study& study : studies) {
    Json& run = runs.emplace_back(study.about);
    run["figures"] = study.figures;
    run["seconds"] = columns_of(study.seconds);
    run["groups"] = study.groups;
    run["group_seconds"] = columns_of(study.group_seconds);
    run["matrix"] = study.matrix;
    run["distribution"] = distribution(study.peers);
  }
  // Without a "<", no name can end the script element.
  const std::string data =
      replaced(run::text_of({{"format", run::kFormat}, {"runs", runs}}), "<", "\\u003c");

  // The template names what to insert between pairs of @@.
  std::string page;
  bool is_name = false;
  for (const std::string_view piece : split(*web::asset("report.html"), "@@")) {
    page += !is_name ? piece : (piece == "data" ? data : web::asset(piece).value());
    is_name = !is_name;
  }
  return page;
}

}  // namespace earshot::report
