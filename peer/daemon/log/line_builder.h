#pragma once

#include <cstdint>
#include <vector>

#include "common/base/peer_id.h"
#include "common/base/time.h"
#include "peer/daemon/log/play_sampler.h"
#include "peer/features/view/view.h"
#include "peer/node/node.h"
#include "proto/log.pb.h"

namespace earshot::log {

/// What only the driver knows, as totals since the peer started.
struct DriverCounters {
  std::uint64_t send_errors = 0;
  std::uint64_t socket_drops = 0;
  Duration cpu{};
};

/// A peer at the end of a line's span. Counters are totals.
struct PeerState {
  Node::Status status = Node::Status::kJoining;
  double aoi = 0;
  NodeCounters node;
  DriverCounters driver;
};

/// Fills in the traffic between two readings.
void set_link_counters(Line& line, const net::Counters& now, const net::Counters& before);

// For a line that was taken right after a tick.
void add_objects(Line& line, const View& view, const std::optional<HelperSample>& helpers);
void add_headings(Line& line, const View& view, double full_turn);
void add_place(Line& line, const View& view);
void add_link_bytes(Line& line, net::Tag own, std::span<const net::LinkBytes> links);
void add_audience(Line& line, const earshot::AudienceSample& audience);

/// Turns what a driver sees of one peer into its log lines, with no I/O. All times passed in are on
/// the driver's clock. from_node.h has the calls that a driver with a Node needs.
class LineBuilder {
 public:
  struct Config {
    PeerId peer{};
    Time started;
    /// Added to the driver's times to give the run's clock. A daemon measures Unix time against its
    /// monotonic clock once, so that a step of the wall clock does no harm.
    Duration clock_offset{};
    /// Whether lines carry the trail and the views that scoring needs.
    bool for_scoring = false;
    std::uint32_t group = 0;
    bool counts_links = false;
  };

  explicit LineBuilder(const Config& config);

  void count_tick() { ++tick_count_; }
  /// Only for scoring.
  [[nodiscard]] PlaySampler& play() { return play_; }

  /// True at about a dozen ticks of a scored peer's first seconds, ever further apart.
  [[nodiscard]] bool wants_join_sample(Time now) const;
  void note_join_sample(Time now, Node::Status status, const View& view);

  /// True once a second. Seconds that the driver slept through become one long line.
  [[nodiscard]] bool line_due(Time now) const { return now >= next_line_; }

  /// The line for the time since the last one. It may be taken early, as when the peer leaves. The
  /// view is optional, and must be that of `now`, right after a tick.
  [[nodiscard]] Line take_line(Time now, const PeerState& state, const View* view = nullptr);

  [[nodiscard]] bool counts_links() const { return config_.counts_links; }
  [[nodiscard]] bool for_scoring() const { return config_.for_scoring; }

 private:
  struct EarlyView {
    Time time;
    JoinSample sample;
  };

  void move_samples_into(Line& line, Time now);

  Config config_;
  Time last_line_;
  Time next_line_;
  Time next_join_sample_;
  PeerState previous_;
  std::uint64_t tick_count_ = 0;
  PlaySampler play_;
  std::vector<EarlyView> early_views_;
};

}  // namespace earshot::log
