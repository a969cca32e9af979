#pragma once

#include "tools/analysis/score/figures.h"
#include "tools/analysis/score/object_truth.h"
#include "tools/analysis/score/view_judge.h"

namespace earshot::score {

/// Compares the objects that peers show with the server's, and measures what that cost it.
class ObjectJudge {
 public:
  /// A snapshot has no more.
  static constexpr std::size_t kMostDrawn = 10'000;

  ObjectJudge(Truth& truth, const ViewJudge& views, AoiShape shape)
      : truth_(truth), views_(views), shape_(shape) {}

  /// For every line, as it comes.
  void add_server_line(const log::Line& line);
  void introduce(Avatar avatar, const log::Line& line);

  /// For the lines of the window, in order of time. The truth must be indexed for the instant.
  void judge(const Watcher& watcher, const log::Line& line);

  /// The server's objects, or without its log, those that peers have shown since the last call.
  [[nodiscard]] std::vector<Vec2> take_positions(Time time);
  void report(Summary& summary, Time begin, Time end) const;

 private:
  struct Likeness {
    int shared = 0;
    int either = 0;
    double weight = 0;  // Of those shared, each less its error as a share of the AOI's diameter.
  };
  struct Peer {
    std::uint32_t tag = 0;
    double aoi = 0;
  };
  struct Sent {
    Time from;
    Time until;
    double bytes = 0;
  };

  [[nodiscard]] Likeness compare_objects(const Area& aoi, const log::Line& line) const;
  [[nodiscard]] Likeness compare_avatars(const Watcher& watcher, const Area& aoi,
                                         const log::Line& line);
  void judge_coverage(const Watcher& watcher, const Area& aoi, const log::Line& line);

  Truth& truth_;
  const ViewJudge& views_;
  AoiShape shape_;
  ObjectTruth objects_;
  std::vector<Peer> peers_;  // By avatar.
  double largest_aoi_ = 0;
  std::map<std::uint32_t, Vec2> shown_;
  std::vector<Sent> sent_;

  Mean object_jaccard_;
  Mean entity_jaccard_;
  Mean coverage_;
  double updates_ = 0;
  double superfluous_ = 0;
};

}  // namespace earshot::score
