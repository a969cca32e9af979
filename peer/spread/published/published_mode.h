#pragma once

#include <memory>

#include "peer/interest/interest.h"
#include "peer/spread/published/caster.h"

namespace earshot::published {

/// The four modes from the papers, which differ only in their Route. In each tick the interest
/// layer chooses an audience, and our avatar's record goes to it over the Voronoi links.
class PublishedMode final : public spread::Spreading {
 public:
  PublishedMode(const spread::Context& context, std::unique_ptr<Route> route);

  [[nodiscard]] bool handle(const net::Inbound& in, overlay::Beacon beacon) override {
    return caster_.handle(in, beacon) && interest_.handle(in, beacon);
  }
  void begin_tick(Time now, const spread::Own& own) override;
  void cast(std::span<const EntityId> wanted) override;
  void end_tick() override { interest_.end_tick(); }
  void leave() override;

  void find_ways(const wire::Parcel& parcel, Point centre, bool is_own,
                 std::vector<spread::Way>& out) override;
  void note_state(EntityId avatar, std::uint32_t version,
                  const std::optional<std::string>& state) override {
    book_.note_state(avatar, version, state);
  }
  void note_doors(Time now) override { book_.note_doors(now); }

  [[nodiscard]] const roster::Roster& roster() const override { return book_.roster(); }
  [[nodiscard]] const spread::Audience& audience() const override { return interest_.audience(); }
  [[nodiscard]] spread::Counters counters() const override;
  [[nodiscard]] std::vector<spread::Served> served() const override;
  [[nodiscard]] std::size_t table_entries() const override {
    return roster().all().size() + caster_.table_entries() + interest_.table_entries();
  }

 private:
  const overlay::World& world_;
  const overlay::Overlay& overlay_;
  std::unique_ptr<Route> route_;
  RecordBook book_;
  Caster caster_;
  interest::Interest interest_;
  Time now_ = kLongAgo;
  spread::Own own_;
};

template <typename ItsRoute>
[[nodiscard]] spread::Mode mode() {
  return {.make = [](const spread::Context& context) {
    return std::make_unique<PublishedMode>(context, std::make_unique<ItsRoute>(context.world));
  }};
}

}  // namespace earshot::published
