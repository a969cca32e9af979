#pragma once

#include <cstdint>
#include <vector>

#include "tools/score/figures.h"
#include "tools/score/truth.h"

namespace earshot::log {
class Line;
}

namespace earshot::score {

/// Adds up the counters of the lines that overlap the measured window.
class Traffic {
 public:
  /// `share` is the part of the line's span that lies in the window. Rates take that part of it;
  /// counts of events take the whole.
  void add(Avatar avatar, const log::Line& line, double share);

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

  void report_rates(Summary& summary) const;

  std::vector<PeerTotals> peers_;  // By avatar.
  double before_zlib_ = 0;
  double after_zlib_ = 0;
  double records_ = 0;
  double duplicates_ = 0;
  double hops_ = 0;
  std::uint64_t ticks_ = 0;
  std::uint64_t late_ticks_ = 0;
  std::uint64_t socket_drops_ = 0;
  std::uint64_t send_errors_ = 0;
  std::uint64_t dropped_datagrams_ = 0;
};

}  // namespace earshot::score
