#include "tools/analysis/report/study.h"

#include <map>

#include "proto/log.pb.h"
#include "tools/analysis/report/link_traffic.h"
#include "tools/analysis/run/log_set.h"
#include "tools/analysis/run/result.h"
#include "tools/analysis/run/run_reader.h"
#include "tools/analysis/score/distribution.h"
#include "tools/analysis/score/traffic.h"

namespace earshot::report {
namespace {

using run::Json;

constexpr std::size_t kMostWarningsKept = 20;

// The traffic of all peers that logged one second.
struct LoggedSecond {
  score::SecondTraffic traffic;
  int peers = 0;
};

// A peer, and the file that holds its lines.
struct LoggedPeer {
  PeerId id{};
  std::string file;
  std::size_t group = 0;  // From 1.

  [[nodiscard]] Json name_of_group(const std::vector<std::string>& names) const {
    return group != 0 && group <= names.size() ? Json(names[group - 1]) : Json();
  }
};

// What bare logs tell without a run around them.
struct Logged {
  score::Traffic traffic;
  LinkTraffic links;
  std::map<int, LoggedSecond> seconds;
  std::vector<LoggedPeer> peers;  // By avatar.
  double length = 0;              // Of the time that they hold whole.
};

Logged read_logs(const run::LogSet& logs, const run::LineReader::OnWarning& on_warning) {
  Logged logged;
  std::map<PeerId, score::Avatar> avatars;
  std::vector<int> last_counted_in;
  const Time end = std::min(logs.end(), logs.begin() + std::chrono::seconds(INT32_MAX - 1));
  logs.read(on_warning, [&](std::size_t file, const log::Line& line) {
    const auto [entry, is_new] = avatars.try_emplace(PeerId{line.peer()}, logged.peers.size());
    if (is_new) {
      logged.peers.push_back({entry->first, logs.files()[file].filename(), line.group()});
      last_counted_in.push_back(0);
    }
    logged.traffic.add_within(entry->second, line, logs.whole_from(), end);
    logged.links.add(entry->second, line, logs.whole_from(), end);
    const Time time{from_seconds(line.time())};
    if (time <= logs.whole_from()) return;
    logged.length = std::max(logged.length, to_seconds(std::min(time, end) - logs.whole_from()));
    if (time > end) return;
    const int number = score::second_at(time, logs.begin());
    logged.seconds[number].traffic.add(line);
    if (std::exchange(last_counted_in[entry->second], number) != number)
      ++logged.seconds[number].peers;
  });
  return logged;
}

void flatten_purposes(Json& row, const Json& purposes) {
  const Json names = run::purposes_json({});
  for (const auto& [name, zero] : names.items()) {
    row[name] = run::or_null(run::number_at(purposes, name.c_str()));
  }
}

Json second_row(const score::Second& second) {
  Json row = run::as_json(second);
  flatten_purposes(row, Json(row["upload_by_purpose"]));
  for (const char* key : {"format", "time", "upload_by_purpose", "groups"}) row.erase(key);
  return row;
}

std::vector<Json> second_rows(const Logged& logged, const run::RunReader& run) {
  std::map<int, score::Second> scored;
  for (const score::Second& second : run.seconds()) scored[second.number] = second;
  std::map<int, score::Second> merged = scored;
  for (const auto& [number, tally] : logged.seconds) {
    score::Second& second = merged[number] = tally.traffic.report();
    second.number = number;
    second.peers = tally.peers;
  }
  std::vector<Json> rows;
  for (const auto& [number, second] : merged) {
    Json row = second_row(second);
    const Json quality = scored.contains(number) ? run::as_json(scored[number]) : Json();
    if (!quality.is_null()) row["peers"] = quality["peers"];
    for (const char* key : {"consistency", "consistency_inner", "ghosts", "drift", "drift_near",
                            "heading_error_near", "snaps"}) {
      row[key] = run::member_of(quality, key);
    }
    rows.push_back(std::move(row));
  }
  return rows;
}

std::vector<Json> group_second_rows(const run::RunReader& run) {
  const std::vector<std::string> names = run.group_names();
  std::vector<Json> rows;
  for (const score::Second& second : run.seconds()) {
    for (std::size_t at = 0; at < std::min(names.size(), second.groups.size()); ++at)
      rows.emplace_back(Json{{"group", names[at]}}).update(second_row(second.groups[at]));
  }
  return rows;
}

std::vector<Json> peer_rows(const Logged& logged, const std::vector<std::string>& group_names) {
  std::vector<Json> rows;
  for (const score::PeerRates& rates : logged.traffic.rates(logged.length)) {
    Json& row = rows.emplace_back(Json{{"peer", to_hex(logged.peers[rates.avatar].id)},
                                       {"log", logged.peers[rates.avatar].file},
                                       {"seconds", rates.seconds},
                                       {"upload", rates.upload},
                                       {"download", rates.download}});
    flatten_purposes(row, run::purposes_json(rates.by_purpose));
    row["group"] = logged.peers[rates.avatar].name_of_group(group_names);
  }
  return rows;
}

void add_links(Study& study, const Logged& logged, const std::vector<std::string>& group_names) {
  std::vector<LinkTraffic::Peer> peers;
  peers.reserve(logged.peers.size());
  for (const LoggedPeer& peer : logged.peers)
    peers.push_back({to_hex(peer.id), std::filesystem::path(peer.file).stem(),
                     peer.name_of_group(group_names)});
  study.links = logged.links.rows(peers, logged.length);
  study.matrix = logged.links.matrix(peers, logged.length);
}

// What the summary would have said, as far as the logs and the scored seconds tell.
Json rebuild_summary(const Logged& logged, const run::RunReader& run) {
  run::Result result{.real_processes = run::member_of(run.plan(), "command") != "sim"};
  result.figures.seconds = logged.length;
  logged.traffic.report(result.figures);
  Json summary = Json::parse(run::summary_json(result));
  for (const char* key : {"consistency", "consistency_inner", "ghosts", "drift"}) {
    score::Mean mean;
    for (const score::Second& second : run.seconds()) {
      if (const auto value = run::number_at(run::as_json(second), key)) mean.add(*value);
    }
    summary[key] = run::or_null(mean.value());
  }
  summary.erase("crashed_peers");
  summary.erase("crashed_bots");
  if (!run.plan().empty()) {
    summary["warnings"].push_back(
        run.seconds().empty()
            ? "no second of this run was scored, so its figures cover the peers' joining"
            : "this run has no summary, so its consistency, ghosts and drift are means over the "
              "scored seconds; earshot score makes one");
  }
  return summary;
}

Json figure_row(const Json& summary) {
  Json row;
  for (const char* key : {"peers",
                          "seconds",
                          "upload_mean",
                          "upload_p99",
                          "upload_max",
                          "download_mean",
                          "consistency",
                          "consistency_inner",
                          "ghosts",
                          "drift",
                          "drift_p99",
                          "latency_p50",
                          "latency_p99",
                          "join_seconds",
                          "hops",
                          "duplicates",
                          "overhead_ratio",
                          "cpu_per_peer",
                          "memory_per_peer",
                          "ticks",
                          "late_ticks",
                          "socket_drops",
                          "send_errors",
                          "crashed_peers",
                          "hidden_shown",
                          "updates_delivered",
                          "enters",
                          "object_jaccard",
                          "entity_jaccard",
                          "area_coverage",
                          "server_upload",
                          "superfluous_rate",
                          "drift_near",
                          "drift_near_p99",
                          "heading_error",
                          "heading_error_near",
                          "snaps",
                          "message_latency_p50",
                          "message_latency_p99",
                          "message_latency_near_p50",
                          "message_latency_near_p99",
                          "message_delivery",
                          "misplaced",
                          "verified_false",
                          "crashed_bots"}) {
    row[key] = run::number_at(summary, key) ? summary[key] : Json();
  }
  flatten_purposes(row, run::member_of(summary, "upload_by_purpose"));
  return row;
}

std::vector<Json> group_rows(const Json& summary, const std::vector<std::string>& names) {
  std::vector<Json> rows;
  const Json groups = run::member_of(summary, "groups");
  for (const std::string& name : names)
    rows.emplace_back(Json{{"group", name}})
        .update(figure_row(run::member_of(groups, name.c_str())));
  return rows;
}

}  // namespace

std::optional<Study> study_run(const std::filesystem::path& place,
                               const run::LineReader::OnWarning& on_warning) {
  Json damage = Json::array();
  const auto warn = [&](const std::string& warning) {
    on_warning(warning);
    if (damage.size() < kMostWarningsKept) damage.push_back(warning);
  };
  const run::RunReader run(place, warn);
  const Logged logged = read_logs(run::LogSet(run::find_logs(place), run), warn);
  if (logged.peers.empty() && run.summary().is_null() && run.plan().empty() &&
      run.seconds().empty()) {
    return std::nullopt;
  }
  const Json summary = run.summary().is_null() ? rebuild_summary(logged, run) : run.summary();

  Study study{run.describe(),
              figure_row(summary),
              second_rows(logged, run),
              peer_rows(logged, run.group_names()),
              group_rows(summary, run.group_names()),
              group_second_rows(run)};
  add_links(study, logged, run.group_names());
  study.about.erase("summary");
  if (run.plan().empty()) study.about["state"] = "logs only";
  study.about["warnings"] = run::member_of(summary, "warnings");
  for (const char* key : {"warnings", "hosts"}) {
    if (!study.about[key].is_array()) study.about[key] = Json::array();
  }
  study.about["warnings"].insert(study.about["warnings"].end(), damage.begin(), damage.end());
  return study;
}

}  // namespace earshot::report
