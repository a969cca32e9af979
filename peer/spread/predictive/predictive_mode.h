#pragma once

#include <memory>
#include <utility>

#include "peer/spread/predictive/cross_check.h"
#include "peer/spread/predictive/demand.h"
#include "peer/spread/predictive/mesh_choice.h"
#include "peer/spread/predictive/near_links.h"
#include "peer/spread/predictive/spreader.h"
#include "peer/spread/predictive/witness.h"

namespace earshot::predictive {

/// With the usual tuning if none is given.
[[nodiscard]] spread::Mode mode(const std::shared_ptr<const Tuning>& tuning);

/// The default mode. An avatar publishes a track as soon as its last one has become wrong. Near
/// peers get it first-hand, and the others over a mesh of long-lived links. The overlay is informed
/// from tracks, and so needs few rings.
class PredictiveMode final : public spread::Spreading {
 public:
  PredictiveMode(const spread::Context& context, std::shared_ptr<const Tuning> tuning);

  [[nodiscard]] bool handle(const net::Inbound& in, overlay::Beacon beacon) override;
  [[nodiscard]] bool handle_first_hand(const net::Inbound& in) override;
  void prefetch() override;
  void begin_tick(Time now, const Own& own) override;
  void end_tick() override;
  void leave() override;

  void note_commands(Time now, const std::optional<spread::Stride>& move) override {
    publisher_.note_commands(now, move);
  }
  [[nodiscard]] std::optional<Time> next_deadline() const override;
  void resume(Time now) override;
  void send_urgent(Time now) override;
  [[nodiscard]] bool has_news() const override { return holdings_.has_news(); }
  [[nodiscard]] std::vector<EntityId> take_news() override { return holdings_.take_news(); }

  void find_ways(const wire::Parcel& parcel, Point centre, bool is_own,
                 std::vector<spread::Way>& out) override {
    spreader_.find_ways(scene_, parcel, centre, is_own, out);
  }
  void note_state(EntityId avatar, std::uint32_t version,
                  const std::optional<std::string>& state) override {
    holdings_.note_state(avatar, version, state);
  }
  void note_doors(Time now) override {
    holdings_.note_doors(now);
    publisher_.note_doors(now);
  }

  [[nodiscard]] const roster::Roster& roster() const override { return holdings_.roster(); }
  [[nodiscard]] const spread::Audience& audience() const override { return audience_; }
  [[nodiscard]] Duration silence() const override { return mesh_.silence(); }
  [[nodiscard]] bool take_burial() override { return std::exchange(was_buried_, false); }
  [[nodiscard]] std::optional<std::uint16_t> sequence() const override {
    return static_cast<std::uint16_t>(publisher_.track().version);
  }
  [[nodiscard]] spread::Counters counters() const override { return counters_; }
  [[nodiscard]] std::size_t table_entries() const override {
    return roster().all().size() + holdings_.trace_count() + cross_check_.table_entries();
  }

 private:
  void take(Block& block, const net::Inbound& in);
  void take(const IHave& ihave, MeshPeer& peer, Time arrived);
  Holdings::Verdict admit(const Track& track, const net::Inbound& in, const MeshPeer* peer);
  void read_parcels(Time now);
  [[nodiscard]] bool listens_to(const MeshPeer* peer, const net::Inbound& in);
  void announce(Publisher::Audience audience);
  void locate_mesh_peers();
  void bury_silent_peers();
  void survey();
  void tend_links();
  void ask_for_details(const roster::Known& known);

  const overlay::World& world_;
  net::Transport& transport_;
  overlay::Overlay& overlay_;
  spread::Parcels& parcels_;
  std::shared_ptr<const Tuning> tuning_;
  BlockCodec codec_;
  Holdings holdings_;
  Publisher publisher_;
  Mesh mesh_;
  Demand demand_;
  MeshChoice choice_;
  Spreader spreader_;
  NearLinks near_links_;
  CrossCheck cross_check_;
  Witness witness_;
  Own own_;
  Scene scene_{*tuning_};
  spread::Audience audience_{.is_prompt = true};
  spread::Counters counters_;
  std::vector<EntityId> to_drop_;
  bool was_buried_ = false;
  int pending_probes_ = 0;
  Time lost_mesh_peer_ = kLongAgo;
  Time probed_ = kLongAgo;
  Time chosen_ = kLongAgo;
};

}  // namespace earshot::predictive
