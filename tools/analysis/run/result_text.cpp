#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "tools/analysis/run/result.h"

namespace earshot::run {
namespace {

constexpr const char* kNothing = "-";

// A whole number with its thousands set apart, whatever the locale.
std::string grouped(double value) {
  std::string digits = fmt::format("{:.0f}", value);
  for (std::size_t at = digits.size(); at > 3; at -= 3) digits.insert(at - 3, ",");
  return digits;
}

std::string fixed(std::optional<double> value, int decimals, std::string_view unit = "") {
  return value ? fmt::format("{:.{}f}{}", *value, decimals, unit) : kNothing;
}

std::string share(std::optional<double> value) { return fixed(value, 4); }

// Worlds are measured in metres or in pixels, so the decimals follow the size.
std::string length_text(std::optional<double> value) {
  if (!value) return kNothing;
  return *value >= 100 ? grouped(*value) : fmt::format("{:.3g}", *value);
}

std::string milliseconds(std::optional<double> seconds) {
  if (!seconds) return kNothing;
  const double value = *seconds * 1000;
  return (value < 10 ? fixed(value, 1) : grouped(value)) + " ms";
}

std::string row(std::string_view label, const std::string& text) {
  return fmt::format("  {:<12} {}\n", label, text);
}

std::string traffic_rows(const score::Summary& figures) {
  const score::UploadByPurpose& purposes = figures.upload_by_purpose;
  return row("upload",
             fmt::format("{} B/s per peer (p99 peer {}, busiest {})", grouped(figures.upload_mean),
                         grouped(figures.upload_p99), grouped(figures.upload_max))) +
         row("",
             fmt::format(
                 "own records {}, forwarded {}, overlay {}, interest {}, directory {}, "
                 "{}{}{}headers {}",
                 grouped(purposes.own_records), grouped(purposes.forwarded_records),
                 grouped(purposes.overlay), grouped(purposes.interest), grouped(purposes.directory),
                 purposes.entities > 0 ? "entities " + grouped(purposes.entities) + ", " : "",
                 purposes.objects > 0 ? "objects " + grouped(purposes.objects) + ", " : "",
                 purposes.messages > 0 ? "messages " + grouped(purposes.messages) + ", " : "",
                 grouped(purposes.headers))) +
         row("download", grouped(figures.download_mean) + " B/s per peer");
}

std::string group_rows(const Result& result) {
  std::string rows;
  for (std::size_t at = 0; at < result.figures.groups.size(); ++at) {
    const score::Summary& group = result.figures.groups[at];
    rows += row(at == 0 ? "groups" : "",
                fmt::format("{}: {} peers, upload {} B/s, consistency {}, drift {} (near {})",
                            result.group_names.at(at), group.peers, grouped(group.upload_mean),
                            share(group.consistency), length_text(group.drift),
                            length_text(group.drift_near)));
  }
  return rows;
}

std::string play_rows(const score::Summary& figures) {
  std::string rows = row("near drift", fmt::format("{} (p99 {})", length_text(figures.drift_near),
                                                   length_text(figures.drift_near_p99)));
  if (figures.snaps) rows += row("snaps", fixed(figures.snaps, 3, " per near avatar and second"));
  if (figures.heading_error) {
    rows += row("heading", fmt::format("{} degrees off (near {})", fixed(figures.heading_error, 1),
                                       fixed(figures.heading_error_near, 1)));
  }
  if (figures.misplaced) {
    rows +=
        row("misplaced", fmt::format("{} of entries, by lies; {} of them verified",
                                     share(figures.misplaced), fixed(figures.verified_false, 0)));
  }
  if (figures.message_delivery) {
    rows +=
        row("messages",
            fmt::format("{} delivered, in {} (p99 {}); to the nearest in {} (p99 {})",
                        share(figures.message_delivery), milliseconds(figures.message_latency_p50),
                        milliseconds(figures.message_latency_p99),
                        milliseconds(figures.message_latency_near_p50),
                        milliseconds(figures.message_latency_near_p99)));
  }
  for (const auto& [key, field] : score::kReachings) {
    const auto& [p50, p99, delivery] = figures.*field;
    if (!delivery) continue;
    std::string name = key;
    std::ranges::replace(name, '_', ' ');
    rows += row("", fmt::format("{}: {} delivered, in {} (p99 {})", name, share(delivery),
                                milliseconds(p50), milliseconds(p99)));
  }
  return rows;
}

std::string quality_rows(const score::Summary& figures) {
  return row("consistency",
             fmt::format("{} (inner {}), with {} avatars in an AOI", share(figures.consistency),
                         share(figures.consistency_inner), fixed(figures.neighbours_mean, 1))) +
         row("ghosts", share(figures.ghosts)) +
         (figures.outsiders > 0
              ? row("outsiders", fmt::format("{}, left out of the views", figures.outsiders))
              : "") +
         row("drift", fmt::format("{} (p99 {})", length_text(figures.drift),
                                  length_text(figures.drift_p99))) +
         play_rows(figures) +
         row("latency", fmt::format("{} (p99 {})", milliseconds(figures.latency_p50),
                                    milliseconds(figures.latency_p99))) +
         row("join", fixed(figures.join_seconds, 2, " s")) + row("hops", fixed(figures.hops, 2)) +
         row("duplicates", share(figures.duplicates));
}

std::string object_rows(const score::Summary& figures) {
  if (!figures.server_upload) return {};
  return row("objects", fmt::format("Jaccard {} (with avatars {}), area coverage {}",
                                    share(figures.object_jaccard), share(figures.entity_jaccard),
                                    share(figures.area_coverage))) +
         row("server", fmt::format("{} B/s; superfluous rate {}", grouped(*figures.server_upload),
                                   share(figures.superfluous_rate)));
}

std::string map_row(const score::Summary& figures) {
  if (!figures.hidden_shown) return {};
  return row(
      "map",
      fmt::format(
          "{} of those shown are hidden; {:.0f} records, {:.0f} updates and {:.2f} enters a second",
          share(figures.hidden_shown), figures.records_received, figures.updates_delivered,
          figures.enters));
}

std::string overhead_row(const score::Summary& figures) {
  if (!figures.overhead_ratio) return {};
  const score::CostPerTick& cost = *figures.cost_per_tick;
  return row("overhead",
             fmt::format("{} (per tick: notices {} B, AOI updates {}, irrelevant {}, relevant {})",
                         share(figures.overhead_ratio), grouped(cost.cell_notices.bytes),
                         grouped(cost.aoi_updates.bytes), grouped(cost.irrelevant.bytes),
                         grouped(cost.relevant.bytes)));
}

std::string machine_rows(const Result& result) {
  const score::Summary& figures = result.figures;
  const auto memory = result.memory_per_peer;
  return row("CPU", fixed(100 * figures.cpu_per_peer, 2, "% of a core per peer")) +
         row("memory", memory ? fixed(*memory / 1e6, 2, " MB per peer") : kNothing) +
         row("machine", fmt::format("{} of {} ticks late, {} socket drops, {} failed sends",
                                    figures.late_ticks, figures.ticks, figures.socket_drops,
                                    figures.send_errors));
}

std::string hosts_row(const std::vector<HostReport>& hosts) {
  if (hosts.empty()) return {};
  double offset = 0;
  double error = 0;
  for (const HostReport& host : hosts) {
    offset = std::max(offset, std::abs(host.clock_offset));
    error = std::max(error, host.clock_error);
  }
  return row("hosts", fmt::format("{}, with clocks up to {} off (measured to {})", hosts.size(),
                                  milliseconds(offset), milliseconds(error)));
}

std::string event_rows(const std::vector<Event>& events) {
  constexpr std::size_t kMostShown = 10;
  std::string text;
  std::size_t shown = 0;
  for (const Event& event : events) {
    if (!event.calls_for_recovery() || ++shown > kMostShown) continue;
    text +=
        row(fmt::format("at {:.1f} s", event.second),
            event.text + (event.recovered_after
                              ? fixed(event.recovered_after, 1, " s").insert(0, "; recovered in ")
                              : "; no recovery seen"));
  }
  return text;
}

}  // namespace

std::string summary_text(const Result& result) {
  const score::Summary& figures = result.figures;
  std::string text =
      fmt::format("{} {} for {:g} s, seed {}{}\n", figures.peers,
                  figures.peers == 1 ? "peer" : "peers", std::round(figures.seconds * 10) / 10,
                  result.seed, result.interrupted ? " (interrupted)" : "");
  text += traffic_rows(figures) + quality_rows(figures) + map_row(figures) + object_rows(figures) +
          overhead_row(figures) + group_rows(result);
  if (result.real_processes) text += machine_rows(result);
  text += hosts_row(result.hosts) + event_rows(result.events);
  for (const std::string& warning : all_warnings(result)) text += "Warning: " + warning + ".\n";
  return text;
}

std::string live_line(const score::Second& second) {
  std::string line =
      fmt::format("{:>4} s  peers {:>4}  upload mean {:>6} peak {:>6} B/s  consistency {:>5}",
                  second.number, second.peers, grouped(second.upload_mean),
                  grouped(second.upload_max), fixed(second.consistency, 3));
  if (second.late_ticks > 0) line += fmt::format("  late ticks {}", second.late_ticks);
  if (second.socket_drops > 0) line += fmt::format("  socket drops {}", second.socket_drops);
  return line;
}

}  // namespace earshot::run
