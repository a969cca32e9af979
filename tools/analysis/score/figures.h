#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

// What scoring finds. docs/logs.md defines each figure. One that had nothing to measure is empty.

namespace earshot::score {

/// Adds up to upload_mean.
struct UploadByPurpose {
  double own_records = 0;
  double forwarded_records = 0;
  double overlay = 0;
  double interest = 0;
  double headers = 0;
  double objects = 0;
  double messages = 0;
  double entities = 0;
  double directory = 0;
  double voice = 0;

  void add(const UploadByPurpose& part, double factor = 1) {
    own_records += part.own_records * factor;
    forwarded_records += part.forwarded_records * factor;
    overlay += part.overlay * factor;
    interest += part.interest * factor;
    headers += part.headers * factor;
    objects += part.objects * factor;
    messages += part.messages * factor;
    entities += part.entities * factor;
    directory += part.directory * factor;
    voice += part.voice * factor;
  }
};

/// One second of the measured window.
struct Second {
  int number = 0;  // Second 1 ends one second into the window.
  int peers = 0;   // Present at its end.
  double upload_mean = 0;
  double upload_max = 0;
  std::optional<double> consistency;
  std::optional<double> consistency_inner;
  double ghosts = 0;
  std::optional<double> drift;
  std::uint64_t late_ticks = 0;
  std::uint64_t socket_drops = 0;

  double time = 0;  // Of its end, on the run's clock.
  double upload_p99 = 0;
  double download_mean = 0;
  UploadByPurpose upload_by_purpose;
  std::uint64_t sent_bytes = 0;  // By all peers.
  std::uint64_t received_bytes = 0;
  std::uint64_t ticks = 0;
  std::uint64_t send_errors = 0;
  std::optional<double> drift_near;
  std::optional<double> heading_error_near;
  std::optional<double> snaps;

  std::vector<Second> groups;  // Of an experiment, in its order.
};

/// What a peer sends in a tick, on average, with --cast direct.
struct CostPerTick {
  struct Cost {
    double messages = 0;
    double bytes = 0;
  };

  Cost cell_notices;  // Its bytes include those of the replies.
  double notice_replies = 0;
  Cost aoi_updates;
  Cost irrelevant;
  Cost relevant;
};

/// How soon one kind of the bots' deeds reached those it was owed to, and how many of them.
struct Reaching {
  std::optional<double> latency_p50;
  std::optional<double> latency_p99;
  std::optional<double> delivery;
};

/// The whole measured window.
struct Summary {
  int peers = 0;  // That were present at some time in it.
  double seconds = 0;

  double upload_mean = 0;
  double upload_p99 = 0;
  double upload_max = 0;
  double download_mean = 0;
  UploadByPurpose upload_by_purpose;
  std::optional<double> zlib_ratio;

  std::optional<double> consistency;
  std::optional<double> consistency_inner;
  double ghosts = 0;
  int outsiders = 0;
  std::optional<double> drift;
  std::optional<double> drift_p99;
  std::optional<double> drift_near;
  std::optional<double> drift_near_p99;
  std::optional<double> heading_error;
  std::optional<double> heading_error_near;
  std::optional<double> snaps;
  std::optional<double> neighbours_mean;

  std::optional<double> message_latency_p50;
  std::optional<double> message_latency_p99;
  std::optional<double> message_latency_near_p50;
  std::optional<double> message_latency_near_p99;
  std::optional<double> message_delivery;
  Reaching near_shots;
  Reaching first_whispers;
  Reaching later_whispers;
  Reaching team_messages;
  Reaching shared_values;
  std::optional<double> misplaced;
  std::optional<double> verified_false;

  std::optional<double> latency_p50;
  std::optional<double> latency_p99;
  std::optional<double> join_seconds;
  std::optional<double> hops;
  double duplicates = 0;
  std::optional<double> overhead_ratio;
  std::optional<CostPerTick> cost_per_tick;

  std::uint64_t ticks = 0;
  std::uint64_t late_ticks = 0;
  std::uint64_t socket_drops = 0;
  std::uint64_t send_errors = 0;
  std::uint64_t dropped_datagrams = 0;
  double cpu_per_peer = 0;

  std::optional<double> hidden_shown;
  // Per peer and second.
  double updates_delivered = 0;
  double records_received = 0;
  double datagrams_mean = 0;  // Sent.
  double enters = 0;

  std::optional<double> object_jaccard;
  std::optional<double> entity_jaccard;
  std::optional<double> area_coverage;
  std::optional<double> server_upload;
  std::optional<double> superfluous_rate;

  std::vector<Summary> groups;  // Of an experiment, in its order.
};

/// Those of a summary, by their keys.
inline constexpr std::array<std::pair<const char*, Reaching Summary::*>, 5> kReachings{
    {{"near_shots", &Summary::near_shots},
     {"first_whispers", &Summary::first_whispers},
     {"later_whispers", &Summary::later_whispers},
     {"team_messages", &Summary::team_messages},
     {"shared_values", &Summary::shared_values}}};

}  // namespace earshot::score
