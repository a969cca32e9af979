#include "peer/daemon/metrics_page.h"

#include <array>

#include "common/metrics/exposition.h"

namespace earshot::daemon {

std::string metrics_page(const api::Peer& peer, PeerId id) {
  constexpr std::array<const char*, net::kPurposeCount> kPurposes = {
      "own_records", "forwarded_records", "overlay",  "interest",  "headers",
      "objects",     "messages",          "entities", "directory", "voice"};
  const api::Totals totals = peer.totals();
  const net::Counters& link = totals.node.link;
  const View view = peer.view(Smoothing::kOff);

  metrics::Exposition page;
  page.gauge("earshot_peer_info", "The peer's id.", 1, {{"peer", to_hex(id)}});
  page.gauge("earshot_joined", "1 while the peer is part of a world.",
             totals.status == Node::Status::kJoined);
  page.gauge("earshot_avatars_in_view", "Avatars that the peer shows.", view.peers.size());
  page.gauge("earshot_objects_in_view", "World objects that the peer shows.", view.objects.size());
  page.gauge("earshot_links", "Voronoi neighbours.", view.links.size());
  page.gauge("earshot_relayed_links", "Those of them that are reached through a relay.",
             totals.node.relayed_links);
  page.gauge("earshot_backoff_ratio", "From 0 to 1, as the uplink is overloaded.",
             totals.reach.backoff);
  page.gauge("earshot_uptime_seconds", "Time since the start.", to_seconds(totals.uptime));
  for (std::size_t purpose = 0; purpose < kPurposes.size(); ++purpose) {
    page.counter("earshot_sent_bytes_total", "Bytes sent, with IP and UDP headers.",
                 link.sent_by_purpose[purpose], {{"purpose", kPurposes[purpose]}});
  }
  page.counter("earshot_received_bytes_total", "Bytes received, with IP and UDP headers.",
               link.received_bytes);
  page.counter("earshot_sent_datagrams_total", "Datagrams sent.", link.sent_datagrams);
  page.counter("earshot_received_datagrams_total", "Datagrams received.", link.received_datagrams);
  page.counter("earshot_dropped_datagrams_total", "Stray, truncated or damaged datagrams.",
               link.dropped_datagrams);
  page.counter("earshot_ticks_total", "Ticks run.", totals.node.ticks);
  page.counter("earshot_late_ticks_total", "Ticks over half a period late, or skipped.",
               totals.node.late_ticks);
  page.counter("earshot_socket_drops_total", "Datagrams that the kernel had no room for.",
               totals.socket_drops);
  page.counter("earshot_send_errors_total", "Failed sends.", totals.send_errors);
  page.counter("earshot_cpu_seconds_total", "CPU time used.", to_seconds(totals.cpu));
  return page.text();
}

}  // namespace earshot::daemon
