#pragma once

#include <cstdint>
#include <vector>

#include "tools/analysis/score/figures.h"
#include "tools/analysis/score/truth.h"

namespace earshot::log {
class Line;
}

namespace earshot::score {

[[nodiscard]] UploadByPurpose bytes_by_purpose(const log::Line& line);

/// What to divide one line's counters by. A goodbye's few bytes in a moment are not a rate.
[[nodiscard]] double rate_span(const log::Line& line);

/// The number of the window's second in which this time falls.
[[nodiscard]] inline int second_at(Time time, Time begin) {
  return static_cast<int>((time - begin - Duration{1}) / std::chrono::seconds(1)) + 1;
}

/// Adds up the counters of the lines that end in one second.
class SecondTraffic {
 public:
  void add(const log::Line& line);

  /// With only the figures that come from counters.
  [[nodiscard]] Second report() const;

 private:
  Second totals_;
  double peer_seconds_ = 0;
  UploadByPurpose by_purpose_;
  std::vector<double> uploads_;
};

/// One peer's traffic and CPU time per second, while it was present.
struct PeerRates {
  Avatar avatar = 0;
  double seconds = 0;
  double upload = 0;
  double download = 0;
  double cpu = 0;
  UploadByPurpose by_purpose;
};

/// Adds up the counters of the lines that overlap the measured window.
class Traffic {
 public:
  /// Rates take the part of the line that lies in the window; counts of events take the whole.
  void add_within(Avatar avatar, const log::Line& line, Time begin, Time end);

  [[nodiscard]] std::vector<PeerRates> rates(double window_seconds) const;

  /// Fills in the figures that come from counters. Needs `summary.seconds`.
  void report(Summary& summary) const;

 private:
  struct PeerTotals {
    double seconds = 0;
    double sent = 0;
    double received = 0;
    double cpu_seconds = 0;
    UploadByPurpose by_purpose;
  };

  void add(Avatar avatar, const log::Line& line, double share);
  void report_rates(Summary& summary) const;

  std::vector<PeerTotals> peers_;  // By avatar.
  double before_zlib_ = 0;
  double after_zlib_ = 0;
  double records_ = 0;
  double duplicates_ = 0;
  double hops_ = 0;
  double peer_seconds_ = 0;
  double datagrams_ = 0;
  double enters_ = 0;
  double updates_ = 0;
  std::uint64_t ticks_ = 0;
  std::uint64_t late_ticks_ = 0;
  std::uint64_t socket_drops_ = 0;
  std::uint64_t send_errors_ = 0;
  std::uint64_t dropped_datagrams_ = 0;
};

}  // namespace earshot::score
