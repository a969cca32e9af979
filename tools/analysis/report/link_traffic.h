#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "tools/analysis/run/json.h"
#include "tools/analysis/score/truth.h"

namespace earshot::log {
class Line;
}

namespace earshot::report {

/// Adds up who sent how much to whom, from the lines of --log-links.
class LinkTraffic {
 public:
  /// The matrix has about so many rows at most. Beyond that, each stands for several peers.
  static constexpr std::size_t kMostRows = 48;

  struct Peer {
    std::string id;
    std::string label;
    run::Json group;  // Its name, or null.
  };

  /// A line that lies partly outside the window counts in proportion.
  void add(score::Avatar sender, const log::Line& line, Time begin, Time end);

  /// For both, the peers are given by avatar, and rates are over so many seconds.
  [[nodiscard]] std::vector<run::Json> rows(const std::vector<Peer>& peers, double seconds) const;
  /// `labels`, `groups`, and `cells` by sender and receiver: the mean rate between two of their
  /// peers. Null if no line has told of links.
  [[nodiscard]] run::Json matrix(const std::vector<Peer>& peers, double seconds) const;

 private:
  /// By sender and receiver, which is nobody if it has no log.
  [[nodiscard]] std::map<std::pair<score::Avatar, std::optional<score::Avatar>>, double> by_peer()
      const;

  std::map<std::uint32_t, score::Avatar> owners_;  // By tag.
  std::map<std::pair<score::Avatar, std::uint32_t>, double> sent_;
};

}  // namespace earshot::report
