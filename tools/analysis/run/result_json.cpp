#include "common/flags/program.h"
#include "tools/analysis/run/json.h"
#include "tools/analysis/run/result.h"

namespace earshot::run {
namespace {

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

Json hosts_json(const std::vector<HostReport>& hosts) {
  Json json = Json::array();
  for (const HostReport& host : hosts) {
    json.push_back({{"name", host.name},
                    {"address", host.address},
                    {"version", host.version},
                    {"peers", host.peers},
                    {"clock_offset", host.clock_offset},
                    {"clock_error", host.clock_error},
                    {"lost", host.lost}});
    if (!host.crew) continue;
    json.back().update({{"never_joined", host.crew->wanted - host.crew->joined},
                        {"has_key", host.crew->has_key},
                        {"settings", settings_json(host.crew->settings)}});
  }
  return json;
}

Json plan_of(const Result& result) {
  Json json{{"format", kFormat},
            {"version", flags::version()},
            {"command", result.command},
            {"seed", result.seed},
            {"encrypted", result.encrypted ? Json(*result.encrypted) : Json()},
            {"settings", settings_json(result.settings)},
            {"inputs", Json::object()}};
  for (const auto& [flag, digest] : result.inputs) json["inputs"][flag] = digest;
  if (!result.group_names.empty()) json["group_names"] = result.group_names;
  return json;
}

void add_hosts_and_timings(Json& json, const Result& result) {
  if (!result.hosts.empty()) json["hosts"] = hosts_json(result.hosts);
  Json& timings = json["timings"] = Json::object();
  for (const auto& [name, value] : result.timings) timings[name] = value;
}

Json figures_json(const score::Summary& figures) {
  Json json{
      {"peers", figures.peers},
      {"seconds", figures.seconds},
      {"upload_mean", figures.upload_mean},
      {"upload_p99", figures.upload_p99},
      {"upload_max", figures.upload_max},
      {"upload_by_purpose", purposes_json(figures.upload_by_purpose)},
      {"download_mean", figures.download_mean},
      {"zlib_ratio", or_null(figures.zlib_ratio)},
      {"consistency", or_null(figures.consistency)},
      {"consistency_inner", or_null(figures.consistency_inner)},
      {"ghosts", figures.ghosts},
      {"drift", or_null(figures.drift)},
      {"drift_p99", or_null(figures.drift_p99)},
      {"drift_near", or_null(figures.drift_near)},
      {"drift_near_p99", or_null(figures.drift_near_p99)},
      {"heading_error", or_null(figures.heading_error)},
      {"heading_error_near", or_null(figures.heading_error_near)},
      {"snaps", or_null(figures.snaps)},
      {"message_latency_p50", or_null(figures.message_latency_p50)},
      {"message_latency_p99", or_null(figures.message_latency_p99)},
      {"message_latency_near_p50", or_null(figures.message_latency_near_p50)},
      {"message_latency_near_p99", or_null(figures.message_latency_near_p99)},
      {"message_delivery", or_null(figures.message_delivery)},
      {"misplaced", or_null(figures.misplaced)},
      {"verified_false", or_null(figures.verified_false)},
      {"hidden_shown", or_null(figures.hidden_shown)},
      {"updates_delivered", figures.updates_delivered},
      {"records_received", figures.records_received},
      {"datagrams_mean", figures.datagrams_mean},
      {"enters", figures.enters},
      {"neighbours_mean", or_null(figures.neighbours_mean)},
      {"latency_p50", or_null(figures.latency_p50)},
      {"latency_p99", or_null(figures.latency_p99)},
      {"join_seconds", or_null(figures.join_seconds)},
      {"hops", or_null(figures.hops)},
      {"duplicates", figures.duplicates},
      {"overhead_ratio", or_null(figures.overhead_ratio)},
      {"bytes_per_tick", cost_json(figures.cost_per_tick)},
      {"object_jaccard", or_null(figures.object_jaccard)},
      {"entity_jaccard", or_null(figures.entity_jaccard)},
      {"area_coverage", or_null(figures.area_coverage)},
      {"server_upload", or_null(figures.server_upload)},
      {"superfluous_rate", or_null(figures.superfluous_rate)},
      {"ticks", figures.ticks},
      {"late_ticks", figures.late_ticks},
      {"socket_drops", figures.socket_drops},
      {"send_errors", figures.send_errors},
      {"dropped_datagrams", figures.dropped_datagrams},
  };
  for (const auto& [key, field] : score::kReachings) {
    const auto& [p50, p99, delivery] = figures.*field;
    json[key] = delivery ? Json{{"latency_p50", or_null(p50)},
                                {"latency_p99", or_null(p99)},
                                {"delivery", *delivery}}
                         : Json();
  }
  return json;
}

}  // namespace

Json purposes_json(const score::UploadByPurpose& purposes) {
  return {{"own_records", purposes.own_records}, {"forwarded_records", purposes.forwarded_records},
          {"overlay", purposes.overlay},         {"interest", purposes.interest},
          {"headers", purposes.headers},         {"objects", purposes.objects},
          {"messages", purposes.messages},       {"entities", purposes.entities},
          {"directory", purposes.directory},     {"voice", purposes.voice}};
}

Json events_json(const std::vector<Event>& events) {
  Json json = Json::array();
  for (const Event& event : events) {
    json.push_back({{"second", event.second},
                    {"kind", event.kind},
                    {"text", event.text},
                    {"recovered_after", or_null(event.recovered_after)}});
  }
  return json;
}

std::string plan_json(const Result& result) {
  Json json = plan_of(result);
  add_hosts_and_timings(json, result);
  return text_of(json, 2) + '\n';
}

std::string event_json(const Event& event) {
  return text_of(
      {{"format", kFormat}, {"second", event.second}, {"kind", event.kind}, {"text", event.text}});
}

std::string summary_json(const Result& result) {
  Json json = plan_of(result);
  json["interrupted"] = result.interrupted;
  json.update(figures_json(result.figures));
  if (result.real_processes) {
    json["cpu_per_peer"] = result.figures.cpu_per_peer;
    json["memory_per_peer"] = or_null(result.memory_per_peer);
    json["outsiders"] = result.figures.outsiders;
    json["crashed_peers"] = result.crashed_peers;
    json["crashed_bots"] = result.crashed_bots;
    json["overloaded"] = is_overloaded(result.figures);
  }
  json["groups"] = Json::object();
  for (std::size_t at = 0; at < result.figures.groups.size(); ++at) {
    Json& group = json["groups"][result.group_names.at(at)] =
        figures_json(result.figures.groups[at]);
    if (result.real_processes) group["cpu_per_peer"] = result.figures.groups[at].cpu_per_peer;
  }
  json["events"] = events_json(result.events);
  json["warnings"] = all_warnings(result);
  add_hosts_and_timings(json, result);
  return text_of(json, 2) + '\n';
}

Json as_json(const score::Second& second) {
  Json json{{"format", kFormat},
            {"second", second.number},
            {"peers", second.peers},
            {"upload_mean", second.upload_mean},
            {"upload_max", second.upload_max},
            {"consistency", or_null(second.consistency)},
            {"consistency_inner", or_null(second.consistency_inner)},
            {"ghosts", second.ghosts},
            {"drift", or_null(second.drift)},
            {"late_ticks", second.late_ticks},
            {"socket_drops", second.socket_drops},
            {"time", second.time},
            {"upload_p99", second.upload_p99},
            {"download_mean", second.download_mean},
            {"upload_by_purpose", purposes_json(second.upload_by_purpose)},
            {"sent_bytes", second.sent_bytes},
            {"received_bytes", second.received_bytes},
            {"ticks", second.ticks},
            {"send_errors", second.send_errors},
            {"drift_near", or_null(second.drift_near)},
            {"heading_error_near", or_null(second.heading_error_near)},
            {"snaps", or_null(second.snaps)}};
  for (const score::Second& group : second.groups) json["groups"].push_back(as_json(group));
  return json;
}

std::string second_json(const score::Second& second) { return as_json(second).dump(); }

}  // namespace earshot::run
