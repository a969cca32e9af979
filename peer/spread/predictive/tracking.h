#pragma once

#include <utility>

#include "peer/cast/caster.h"
#include "peer/spread/predictive/mate_choice.h"
#include "peer/spread/predictive/spreader.h"

namespace earshot::predictive {

/// Predictive casting: keeps the roster filled with tracks, and the overlay informed from them. In
/// each tick call begin_tick() before the overlay's, and end_tick() after all else that sends.
class Tracking {
 public:
  Tracking(const overlay::World& world, net::Transport& transport, overlay::Overlay& overlay,
           cast::Caster& caster, const cast::Avatar& avatar, Random random);

  /// False if the datagram is malformed.
  [[nodiscard]] bool handle(const net::Inbound& in, overlay::Beacon beacon);
  void prefetch();
  void begin_tick(Time now, const Own& own);
  void end_tick();
  /// In place of end_tick(): passes on what others still expect from us.
  void leave() { spreader_.tick(scene_, false, true); }

  void note_doors(Time now) { publisher_.note_doors(now); }

  /// Whether our own tombstone has come since the last call.
  [[nodiscard]] bool take_burial() { return std::exchange(was_buried_, false); }
  /// Others give us up after so long a silence.
  [[nodiscard]] Duration silence() const { return mesh_.silence(); }
  [[nodiscard]] const cast::Audience& audience() const { return audience_; }
  [[nodiscard]] const cast::CastCounters& counters() const { return counters_; }
  [[nodiscard]] std::size_t table_entries() const { return holdings_.trace_count(); }

 private:
  void take(const Block& block, const net::Inbound& in);
  void take(const Mention& mention, Mate& mate, Time arrived);
  void bury_silent_mates();
  void survey();
  void inform_overlay();
  void tend_links();
  void ask_for_details(cast::Known& known);

  const overlay::World& world_;
  net::Transport& transport_;
  overlay::Overlay& overlay_;
  cast::Caster& caster_;
  BlockCodec codec_;
  Holdings holdings_;
  Publisher publisher_;
  Mesh mesh_;
  MateChoice choice_;
  Spreader spreader_;
  Own own_;
  Scene scene_;
  cast::Audience audience_;
  cast::CastCounters counters_;
  std::vector<net::Tag> to_drop_;
  bool was_buried_ = false;
  int calls_owed_ = 0;
  Time bereaved_ = kLongAgo;
  Time called_ = kLongAgo;
  Time chosen_ = kLongAgo;
};

}  // namespace earshot::predictive
