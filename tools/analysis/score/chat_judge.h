#pragma once

#include <map>
#include <set>
#include <vector>

#include "peer/bot/deed.h"
#include "tools/analysis/score/figures.h"
#include "tools/analysis/score/view_judge.h"

namespace earshot::log {
class Line;
}

namespace earshot::score {

/// Finds out whom the bots' deeds on one channel reached, and how soon. A message or a shot is owed
/// to each joined peer whose AOI truly holds the bot at that instant. The other channels are owed
/// to their addressees, wherever they are, if both ends stay.
class ChatJudge {
 public:
  /// One that takes longer counts as lost.
  static constexpr Duration kLongestLatency = std::chrono::seconds(10);

  ChatJudge(Truth& truth, const ViewJudge& views, AoiShape shape, bot::Channel channel)
      : truth_(truth), views_(views), shape_(shape), channel_(channel) {}

  /// Takes the peer's AOI and what it has heard. Call it before note_said() for the same span.
  void note_line(Avatar avatar, const log::Line& line, Time time);
  /// For a row of the line's sample. The truth must be indexed for that instant.
  void note_said(Avatar speaker, const log::Line& line, int row, Time time);
  /// Counts the deeds up to that time, and forgets them. The last before `end`, which have had no
  /// time to arrive, are left out.
  void settle(Time until, Time end);
  void report(Summary& summary) const;

 private:
  struct Listener {
    double aoi = 0;
    Time joined = Time::max();  // By this time, at the latest.
    Time logged = kLongAgo;     // Its last line.
    std::uint32_t team = 0;
    std::uint32_t next_shared = 0;
  };

  struct Utterance {
    Time time;
    std::vector<Avatar> audience;  // The nearest is first.
    std::vector<std::pair<Avatar, Time>> heard;
    bool is_first = false;  // Of the whispers between those two.
  };

  /// All that one speaker has done under one number. A user's bot may say the same thing again.
  struct Phrase {
    std::vector<Utterance> said;                 // In order of time.
    std::vector<std::pair<Time, Avatar>> heard;  // Not yet put down to one of those.

    void match_hearings(Time until);
  };

  [[nodiscard]] bool is_cast() const {
    return channel_ == bot::Channel::kAoi || channel_ == bot::Channel::kShots;
  }
  [[nodiscard]] std::vector<Avatar> those_around(Avatar speaker, Time time);
  void count(Avatar speaker, Utterance& utterance);

  Truth& truth_;
  const ViewJudge& views_;
  AoiShape shape_;
  bot::Channel channel_;
  std::vector<Listener> listeners_;  // By avatar.
  double largest_aoi_ = 0;
  std::map<std::pair<Avatar, std::uint32_t>, Phrase> phrases_;
  std::set<std::pair<Avatar, Avatar>> whisperers_;
  Mean delivery_;
  Mean first_delivery_;
  Histogram latencies_;
  Histogram near_latencies_;
  Histogram first_latencies_;
};

}  // namespace earshot::score
