#include "tools/analysis/report/command.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/base/errors.h"
#include "common/text/output_file.h"
#include "common/text/text_file.h"
#include "tools/analysis/report/page.h"
#include "tools/analysis/report/tables.h"
#include "tools/analysis/run/log_set.h"
#include "tools/analysis/run/run_folder.h"
#include "tools/analysis/run/run_reader.h"

namespace earshot::report {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMaxRuns = 10'000;

// What the command line asks for.
struct Request {
  std::vector<fs::path> places;
  std::string out;
  bool csv = false;
  bool force = false;
  std::string table;
};

std::optional<Request> parse_request(const flags::Args& args) {
  Request request;
  flags::Command command(
      "earshot report",
      "Writes one HTML file that needs nothing else: bandwidth over time, over peers and by "
      "purpose, "
      "with several runs side by side. Prints its path. Runs may be interrupted or still going.");
  command.positional(
      "DIR", "A run, a sweep or another folder of runs, or daemons' logs",
      [&](std::string_view text) { request.places.emplace_back(text); },
      flags::Command::Count::kOneOrMore);
  command.flag("out", "PATH", "The HTML file, or with --csv, a folder for all tables",
               "report.html, in DIR if there is only one", flags::store(request.out));
  command.toggle("force", "Replace files that exist. A run's own report is renewed without it",
                 request.force);
  command.toggle("csv", "Tidy tables in place of the page: one on stdout, or all into --out",
                 request.csv);
  command.flag(
      "table", "NAME",
      "The table for --csv: runs, seconds, peers, events, groups, group-seconds or links",
      "seconds",
      [&](std::string_view text) {
        if (std::ranges::count(kTables, text) == 0) {
          throw InputError(fmt::format("--table: expected one of {}, got \"{}\"",
                                       fmt::join(kTables, ", "), text));
        }
        if (!request.csv) throw InputError("--table is for --csv");
        request.table = text;
      },
      Repeats::kRefused);
  command.example("earshot report runs/first", "Writes runs/first/report.html");
  command.example("earshot report runs/direct runs/vorocast --out both.html", "Side by side");
  command.example("earshot report runs/sweep --csv --table runs > runs.csv", "A row for each run");
  return command.parse(args) ? std::optional(request) : std::nullopt;
}

std::vector<fs::path> find_runs(const Request& request) {
  std::vector<fs::path> runs;
  for (const fs::path& place : request.places) {
    std::vector<fs::path> found = {place};
    if (!run::holds_a_run(place)) found = run::runs_inside(place);
    if (found.empty() && !run::find_logs(place).empty()) found = {place};
    if (std::error_code error; found.empty()) {
      const fs::directory_iterator probe(place, error);
      if (error) {
        throw InputError(fmt::format(
            "{}: {}{}", place.string(), error.message(),
            request.csv ? "; --csv takes no value, and --out names the tables' folder" : ""));
      }
      found = {place};
    }
    runs.insert(runs.end(), found.begin(), found.end());
  }
  if (runs.size() > kMaxRuns) {
    throw InputError(
        fmt::format("these are {} runs, and a report takes {}", runs.size(), kMaxRuns));
  }
  return runs;
}

// Among runs/* may be the folder of a run that never began, an earlier report or a store.
std::vector<Study> study_runs(const std::vector<fs::path>& runs) {
  constexpr std::size_t kMostHeld = 100;
  const auto on_warning = run::warn_on_stderr();
  std::vector<Study> studies;
  for (const fs::path& place : runs) {
    if (runs.size() > 1) fmt::print(stderr, "reading {}\n", place.string());
    std::vector<std::string> damage;
    std::optional<Study> study = study_run(place, [&](const std::string& warning) {
      if (damage.size() < kMostHeld) damage.push_back(warning);
    });
    if (study || runs.size() == 1) std::ranges::for_each(damage, on_warning);
    const std::string nothing = place.string() + " holds no run and no whole log line";
    if (study) {
      studies.push_back(std::move(*study));
    } else if (runs.size() == 1) {
      throw InputError(nothing);
    } else {
      fmt::print(stderr, "warning: {}, and is left out\n", nothing);
    }
  }
  if (studies.empty()) throw InputError("none of these holds a run");
  return studies;
}

void write(const fs::path& path, const std::string& text) {
  std::error_code ignored;
  if (path.has_parent_path()) fs::create_directories(path.parent_path(), ignored);
  text::save_file(path, text);
  fmt::print("{}\n", path.string());
}

fs::path page_path(const Request& request) {
  const fs::path out = request.out;
  if (out.extension() == ".jsonl" || out.extension() == ".json") {
    throw InputError(fmt::format(
        "--out {}: that would replace a log or a summary; name an .html file", request.out));
  }
  if (!out.empty()) return fs::is_directory(out) ? out / "report.html" : out;
  const bool one_folder = request.places.size() == 1 && fs::is_directory(request.places[0]);
  return one_folder ? request.places[0] / "report.html" : "report.html";
}

bool is_runs_own_report(const Request& request, const fs::path& page) {
  return request.out.empty() && page.has_parent_path() && fs::is_regular_file(page) &&
         text::read_bytes(page).find("<title>Earshot report</title>") != std::string::npos;
}

void refuse_to_replace(const Request& request, const fs::path& page) {
  const fs::path out = request.out;
  if (!request.csv) {
    text::refuse_to_replace("--out", page, request.force || is_runs_own_report(request, page));
  } else if (out.extension() == ".csv") {
    text::refuse_to_replace("--out", out, request.force);
  } else if (!out.empty()) {
    for (const std::string_view table : kTables) {
      if (!request.table.empty() && table != request.table) continue;
      text::refuse_to_replace("--out", out / fmt::format("{}.csv", table), request.force);
    }
  }
}

}  // namespace

int run_report(const flags::Args& args) {
  const std::optional<Request> request = parse_request(args);
  if (!request) return 0;
  const std::vector<fs::path> runs = find_runs(*request);
  const fs::path page = page_path(*request);
  refuse_to_replace(*request, page);
  const std::vector<Study> studies = study_runs(runs);

  if (!request->csv) {
    write(page, html_page(studies));
  } else if (request->out.empty()) {
    fmt::print("{}", csv_table(request->table.empty() ? "seconds" : request->table, studies));
  } else if (fs::path(request->out).extension() == ".csv") {
    write(request->out, csv_table(request->table.empty() ? "seconds" : request->table, studies));
  } else {
    for (const std::string_view table : kTables) {
      if (!request->table.empty() && table != request->table) continue;
      write(fs::path(request->out) / fmt::format("{}.csv", table), csv_table(table, studies));
    }
  }
  return 0;
}

}  // namespace earshot::report
