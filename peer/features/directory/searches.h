#pragma once

#include <deque>
#include <functional>
#include <vector>

#include "common/base/random.h"
#include "peer/features/directory/table.h"

namespace earshot::directory {

/// Passes searches on to ever closer ids. Each hop confirms, and one that does not is gone round.
class Searches {
 public:
  static constexpr std::size_t kMaxErrands = 512;

  /// A search has ended at this peer. Its seeker has no path if it is this peer too.
  using OnEnd = std::function<void(const wire::Search&, const Lead& seeker, Time now)>;

  Searches(net::Transport& transport, Table& table, const roster::Roster& roster, Random random,
           OnEnd on_end)
      : transport_(transport),
        table_(table),
        roster_(roster),
        random_(random),
        on_end_(std::move(on_end)) {}

  /// By the best way, or else through `first`.
  void start(wire::Search::Kind kind, PeerId target, const Lead& seeker, Time now,
             const std::optional<net::Endpoint>& first = std::nullopt);
  void handle(const wire::Search& search, const net::Inbound& in);
  void note_taken(std::uint32_t number, net::Tag by);
  void tick(Time now);

 private:
  struct Errand {
    wire::Search search;
    Lead seeker;
    std::vector<net::Tag> tried;
    Time overdue;
  };

  [[nodiscard]] std::optional<net::Endpoint> next_hop(const Errand& errand, Time now) const;
  /// False once it has ended, or been given up.
  [[nodiscard]] bool pass_on(Errand& errand, Time now);
  void send(Errand& errand, const net::Endpoint& to, Time now);

  net::Transport& transport_;
  Table& table_;
  const roster::Roster& roster_;
  Random random_;
  OnEnd on_end_;
  std::vector<Errand> errands_;
  std::deque<std::uint32_t> seen_;
};

}  // namespace earshot::directory
