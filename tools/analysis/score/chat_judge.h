#pragma once

#include <cstdint>
#include <map>
#include <utility>
#include <vector>

#include "tools/analysis/score/figures.h"
#include "tools/analysis/score/view_judge.h"

namespace earshot::log {
class Line;
}

namespace earshot::score {

/// Finds out whom the bots' messages reached, and how soon. A message is owed to each joined peer
/// whose AOI truly holds the speaker when it speaks.
class ChatJudge {
 public:
  /// A message that takes longer counts as lost.
  static constexpr Duration kLongestLatency = std::chrono::seconds(10);

  ChatJudge(Truth& truth, const ViewJudge& views, AoiShape shape)
      : truth_(truth), views_(views), shape_(shape) {}

  /// Takes the peer's AOI and what it has heard. Call it before note_said() for the same span.
  void note_line(Avatar avatar, const log::Line& line, Time time);
  /// The truth must be indexed for that instant.
  void note_said(Avatar speaker, std::uint32_t number, Time time);
  /// Counts the messages up to that time, and forgets them. Those after `last` are left out.
  void settle(Time until, Time last);

  void report(Summary& summary) const;

 private:
  struct Listener {
    double aoi = 0;
    Time joined = Time::max();  // By this time, at the latest.
  };
  struct Utterance {
    Time time;                     // Of its first sign, until it is known to have been said.
    std::vector<Avatar> audience;  // The nearest is first.
    std::vector<std::pair<Avatar, Time>> heard;
  };

  Truth& truth_;
  const ViewJudge& views_;
  AoiShape shape_;
  std::vector<Listener> listeners_;  // By avatar.
  double largest_aoi_ = 0;
  std::map<std::pair<Avatar, std::uint32_t>, Utterance> utterances_;
  Mean delivery_;
  Histogram latencies_;
  Histogram near_latencies_;
};

}  // namespace earshot::score
