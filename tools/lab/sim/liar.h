#pragma once

#include <deque>
#include <map>
#include <optional>

#include <memory>
#include "common/base/random.h"
#include "peer/spread/predictive/block_codec.h"
#include "peer/spread/published/record_codec.h"
#include "tools/lab/scenario/misbehaviour.h"
#include "tools/lab/sim/lie_book.h"

namespace earshot::sim {

/// Makes one peer dishonest about what it relays, by rewriting its packets before they are sealed.
/// It knows only what that peer sends. It tells the truth about its own avatar, and keeps its
/// links.
class Liar {
 public:
  Liar(scenario::Vice vice, const Cluster& cluster, std::size_t host, LieBook& book, Random random)
      : vice_(vice), cluster_(cluster), host_(host), book_(book), random_(random) {}

  void tamper(net::Tag to, wire::Packet& part);
  /// For a Cluster::Launch.
  [[nodiscard]] static auto tamper_of(std::shared_ptr<Liar> liar) {
    return [liar = std::move(liar)](net::Tag to, wire::Packet& part) { liar->tamper(to, part); };
  }

 private:
  struct Codecs {
    explicit Codecs(const Settings& settings);

    overlay::World world;
    predictive::BlockCodec blocks;
    published::RecordCodec records;
  };

  void tamper_with_block(net::Tag to, std::string& bytes);
  void forge_tracks(net::Tag to, std::vector<predictive::Track>& tracks);
  void replay(predictive::Track& track);
  void tamper_with_records(std::string& bytes);
  void tamper_with_parcels(wire::Packet& part);
  void forge_parcel(std::uint32_t victim, wire::Packet& part);
  /// Moves it by 0.15 to 0.6 of the AOI, within the world if that leaves room.
  [[nodiscard]] Point displaced(Point place);
  [[nodiscard]] Point beacon() const { return codecs_->world.to_point(cluster_.ticked_at(host_)); }

  scenario::Vice vice_;
  const Cluster& cluster_;
  std::size_t host_;
  LieBook& book_;
  Random random_;
  std::optional<Codecs> codecs_;  // Once the world is known.
  std::uint32_t own_tag_ = 0;
  std::uint32_t last_relayed_ = 0;
  std::map<EntityId, predictive::Track> old_tracks_;
  std::map<EntityId, published::Record> old_records_;
  std::deque<std::pair<Time, wire::Parcel>> old_parcels_;
};

}  // namespace earshot::sim
