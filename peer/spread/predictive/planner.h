#pragma once

#include "peer/cast/record_codec.h"
#include "peer/spread/predictive/offer.h"
#include "peer/spread/predictive/rivals.h"

namespace earshot::predictive {

/// Works out which of the others' tracks one mate should get from us. News goes to it from its two
/// closest mates, and from all near the origin. A track that comes into its range is handed over by
/// the closest, and mentioned by the second. A slow audit mentions every track now and then, which
/// mends whatever else went wrong. Lives for one tick.
class Planner {
 public:
  /// The mate is up, and we hold its track.
  Planner(Mate& mate, const Scene& scene, Holdings& holdings, const cast::RecordCodec& radii);

  /// Guesses what a new mate holds.
  void prime();
  void offer_news(std::vector<Offer>& out);
  /// The news that found no room earlier, as it stands now.
  void offer_backlog(std::vector<Offer>& out);
  void offer_hand_overs(std::vector<Offer>& out);
  /// Mentions the tracks whose turn has come since the last audit, as far as there is room.
  void audit(const Track& own, net::Transport& transport, std::vector<Mention>& out);

 private:
  [[nodiscard]] double reach_of(const cast::Known& known) const {
    return known.aoi <= mate_.standing->range ? usual_reach_ : radii_.reach_for(known.aoi);
  }
  [[nodiscard]] Offer offer(Offer::Kind kind, cast::Known& known, Vec2 at);

  Mate& mate_;
  const Scene& scene_;
  Holdings& holdings_;
  const cast::RecordCodec& radii_;
  Rivals rivals_;
  double usual_reach_;
};

/// Whether we are so close to the origin of some news that we pass it to all our mates.
[[nodiscard]] bool is_flooded(const Scene& scene, Vec2 origin, double reach);

}  // namespace earshot::predictive
