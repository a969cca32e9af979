#include <nlohmann/json.hpp>

#include "tools/run/result.h"

namespace earshot::run {
namespace {

using Json = nlohmann::ordered_json;

Json or_null(std::optional<double> value) { return value ? Json(*value) : Json(); }

Json settings_json(const SettingTexts& settings) {
  Json json = Json::object();
  for (const auto& [name, text] : settings) {
    const Json number = Json::parse(text, nullptr, /*allow_exceptions=*/false);
    json[name] = number.is_number() ? number : Json(text);
  }
  return json;
}

Json cost_json(const std::optional<score::CostPerTick>& cost) {
  if (!cost) return {};
  return {{"cell_notices", cost->cell_notices.bytes},
          {"aoi_updates", cost->aoi_updates.bytes},
          {"irrelevant", cost->irrelevant.bytes},
          {"relevant", cost->relevant.bytes}};
}

Json figures_json(const score::Summary& figures) {
  const score::UploadByPurpose& purposes = figures.upload_by_purpose;
  return {
      {"peers", figures.peers},
      {"seconds", figures.seconds},
      {"upload_mean", figures.upload_mean},
      {"upload_p99", figures.upload_p99},
      {"upload_max", figures.upload_max},
      {"upload_by_purpose",
       {{"own_records", purposes.own_records},
        {"forwarded_records", purposes.forwarded_records},
        {"overlay", purposes.overlay},
        {"interest", purposes.interest},
        {"headers", purposes.headers}}},
      {"download_mean", figures.download_mean},
      {"zlib_ratio", or_null(figures.zlib_ratio)},
      {"consistency", or_null(figures.consistency)},
      {"consistency_inner", or_null(figures.consistency_inner)},
      {"ghosts", figures.ghosts},
      {"drift", or_null(figures.drift)},
      {"drift_p99", or_null(figures.drift_p99)},
      {"neighbours_mean", or_null(figures.neighbours_mean)},
      {"latency_p50", or_null(figures.latency_p50)},
      {"latency_p99", or_null(figures.latency_p99)},
      {"join_seconds", or_null(figures.join_seconds)},
      {"hops", or_null(figures.hops)},
      {"duplicates", figures.duplicates},
      {"overhead_ratio", or_null(figures.overhead_ratio)},
      {"bytes_per_tick", cost_json(figures.cost_per_tick)},
      {"ticks", figures.ticks},
      {"late_ticks", figures.late_ticks},
      {"socket_drops", figures.socket_drops},
      {"send_errors", figures.send_errors},
      {"dropped_datagrams", figures.dropped_datagrams},
  };
}

}  // namespace

std::string summary_json(const Result& result) {
  Json json = {{"format", kFormat},
               {"command", result.command},
               {"seed", result.seed},
               {"settings", settings_json(result.settings)},
               {"interrupted", result.interrupted}};
  json.update(figures_json(result.figures));
  if (result.real_processes) {
    json["cpu_per_peer"] = result.figures.cpu_per_peer;
    json["memory_per_peer"] = or_null(result.memory_per_peer);
    json["crashed_peers"] = result.crashed_peers;
  }
  json["warnings"] = all_warnings(result);
  Json& timings = json["timings"] = Json::object();
  for (const auto& [name, value] : result.timings) timings[name] = value;
  // A file's name need not be UTF-8.
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string second_json(const score::Second& second) {
  const Json json = {{"format", kFormat},
                     {"second", second.number},
                     {"peers", second.peers},
                     {"upload_mean", second.upload_mean},
                     {"upload_max", second.upload_max},
                     {"consistency", or_null(second.consistency)},
                     {"consistency_inner", or_null(second.consistency_inner)},
                     {"ghosts", second.ghosts},
                     {"drift", or_null(second.drift)},
                     {"late_ticks", second.late_ticks},
                     {"socket_drops", second.socket_drops}};
  return json.dump();
}

}  // namespace earshot::run
