#include "tools/analysis/watch/swarm_metrics.h"

#include <algorithm>
#include <map>

#include "common/metrics/exposition.h"

namespace earshot::watch {
namespace {

using metrics::Exposition;
using run::Json;
using score::Second;

void add_totals(Exposition& page, const run::RunReader& run) {
  const auto total = [&](const char* name, const char* help, std::uint64_t Second::*count) {
    std::uint64_t sum = 0;
    for (const Second& second : run.seconds()) sum += second.*count;
    page.counter(name, help, sum);
  };
  page.counter("earshot_swarm_measured_seconds_total", "Seconds scored so far.",
               run.seconds().size());
  total("earshot_swarm_sent_bytes_total", "Bytes sent by all peers, with IP and UDP headers.",
        &Second::sent_bytes);
  total("earshot_swarm_received_bytes_total", "Bytes received by all peers.",
        &Second::received_bytes);
  total("earshot_swarm_ticks_total", "Ticks run by all peers.", &Second::ticks);
  total("earshot_swarm_late_ticks_total", "Ticks over half a period late, or skipped.",
        &Second::late_ticks);
  total("earshot_swarm_socket_drops_total", "Datagrams that a kernel had no room for.",
        &Second::socket_drops);
  total("earshot_swarm_send_errors_total", "Failed sends.", &Second::send_errors);
  const std::vector<run::Event> events = run.events();
  page.counter("earshot_swarm_crashes_total", "Peers that ended unasked.",
               std::ranges::count(events, "crash", &run::Event::kind));
  page.counter("earshot_swarm_bot_crashes_total", "Users' bots that failed.",
               std::ranges::count(events, "bot_crash", &run::Event::kind));
  page.counter("earshot_swarm_lost_hosts_total", "Hosts that were lost.",
               std::ranges::count(events, "host_lost", &run::Event::kind));
}

void add_latest(Exposition& page, const Second& second) {
  for (const auto& [name, value] :
       {std::pair("mean", second.upload_mean), std::pair("p99", second.upload_p99),
        std::pair("max", second.upload_max)}) {
    page.gauge("earshot_swarm_upload_bytes_per_second", "A peer's upload.", value,
               {{"statistic", name}});
  }
  const Json purposes = run::purposes_json(second.upload_by_purpose);
  for (const auto& [name, value] : purposes.items()) {
    page.gauge("earshot_swarm_purpose_upload_bytes_per_second", "The mean upload, by purpose.",
               value.get<double>(), {{"purpose", name}});
  }
  page.gauge("earshot_swarm_download_bytes_per_second", "A peer's mean download.",
             second.download_mean);
  if (second.consistency) {
    page.gauge("earshot_swarm_consistency_ratio", "The share of avatars in an AOI that are shown.",
               *second.consistency);
  }
  page.gauge("earshot_swarm_ghosts_ratio", "The share of shown avatars that are gone or far away.",
             second.ghosts);
  if (second.drift)
    page.gauge("earshot_swarm_drift", "From shown to true position, in world units.",
               *second.drift);
  if (second.drift_near)
    page.gauge("earshot_swarm_near_drift", "The same for each peer's 8 nearest, as drawn.",
               *second.drift_near);
}

void add_groups(Exposition& page, const std::vector<std::string>& names, const Second& second) {
  const auto gauge = [&](const std::string& name, const char* help, auto figure) {
    for (std::size_t at = 0; at < std::min(names.size(), second.groups.size()); ++at) {
      if (const std::optional<double> value = second.groups[at].*figure)
        page.gauge("earshot_swarm_group_" + name, help, *value, {{"group", names[at]}});
    }
  };
  gauge("peers", "Members present.", &Second::peers);
  gauge("upload_bytes_per_second", "A member's mean upload.", &Second::upload_mean);
  gauge("peak_upload_bytes_per_second", "The busiest member's upload.", &Second::upload_max);
  gauge("download_bytes_per_second", "A member's mean download.", &Second::download_mean);
  gauge("consistency_ratio", "The share of avatars in a member's AOI that it shows.",
        &Second::consistency);
  gauge("ghosts_ratio", "The share of what members show that is gone or far away.",
        &Second::ghosts);
  gauge("drift", "From shown to true position, in members' views.", &Second::drift);
  gauge("near_drift", "The same for each member's 8 nearest, as drawn.", &Second::drift_near);
}

void add_hosts(Exposition& page, std::string_view frame_text) {
  struct Load {
    int peers = 0;
    double upload = 0;
  };
  const Json purposes = run::purposes_json({});
  const auto is_wanted = [&](int depth, Json::parse_event_t event, const Json& key) {
    return event != Json::parse_event_t::key ||
           (depth == 1 &&
            (key == "hosts" || key == "host" || purposes.contains(key.get<std::string>())));
  };
  std::map<std::string, Load> loads;
  try {
    const Json frame = Json::parse(frame_text, is_wanted);
    for (std::size_t peer = 0; peer < frame.at("host").size(); ++peer) {
      Load& load = loads[frame.at("hosts").at(frame.at("host").at(peer).get<std::size_t>())];
      ++load.peers;
      for (const auto& purpose : purposes.items())
        if (frame.contains(purpose.key()))
          load.upload += frame.at(purpose.key()).at(peer).get<double>();
    }
  } catch (const Json::exception&) {
    return;  // The other figures are of use without a frame.
  }
  loads.erase("");
  for (const auto& [host, load] : loads) {
    page.gauge("earshot_swarm_host_peers", "Peers present on a host.", load.peers,
               {{"host", host}});
  }
  for (const auto& [host, load] : loads) {
    page.gauge("earshot_swarm_host_upload_bytes_per_second", "The upload of all peers on a host.",
               load.upload, {{"host", host}});
  }
}

}  // namespace

std::string swarm_metrics(const run::RunReader& run, std::string_view last_frame) {
  Exposition page;
  const bool live = run.state() == "live";
  const bool measuring = live && !run.seconds().empty();
  page.gauge("earshot_swarm_live", "1 while the run goes on.", live);
  page.gauge("earshot_swarm_peers", "Peers present.", measuring ? run.seconds().back().peers : 0);
  add_totals(page, run);
  if (measuring) {
    add_latest(page, run.seconds().back());
    add_groups(page, run.group_names(), run.seconds().back());
    add_hosts(page, last_frame);
  }
  return page.text();
}

}  // namespace earshot::watch
