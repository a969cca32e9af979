#include <gtest/gtest.h>

#include "peer/spread/spreading.h"
#include "tests/protocol/playground.h"

namespace earshot::test {
namespace {

using namespace std::chrono_literals;

/// A whole cast mode: each avatar is shown to its Voronoi neighbours, and to nobody else.
class NeighboursOnly final : public spread::Spreading {
 public:
  explicit NeighboursOnly(spread::Context context) : context_(std::move(context)) {}

  bool handle(const net::Inbound& in, overlay::Beacon beacon) override {
    if (roster::Known* known =
            in.packet.has_own_record() ? roster_.find_or_add(avatar_of(in.sender.tag)) : nullptr) {
      known->card = {PeerId{in.packet.own_record().card().id()}};
      known->motion = {.last = beacon, .made = in.sent};
      known->arrived = in.arrived;
    }
    return true;
  }
  void begin_tick(Time now, const spread::Own& own) override {
    roster_.erase_if([&](const roster::Known& known) { return !roster_.is_live(known, now); });
    audience_ = {.aoi = own.aoi, .reach = own.aoi};
  }
  void end_tick() override {
    wire::Packet part;
    part.mutable_own_record()->mutable_card()->set_id(
        static_cast<std::uint64_t>(context_.avatar.card().id));
    for (const overlay::Contact* contact : context_.overlay.dependants())
      context_.transport.packer().send(contact->endpoint(), net::Purpose::kOwnRecords, part);
  }
  void leave() override {}

  void find_ways(const wire::Parcel&, Point, bool is_own, std::vector<spread::Way>& out) override {
    if (!is_own) return;
    for (const overlay::Contact* contact : context_.overlay.dependants())
      out.push_back({contact->endpoint()});
  }
  void note_state(EntityId, std::uint32_t, const std::optional<std::string>&) override {}
  void note_doors(Time now) override { roster_.confine(context_.world, now); }
  [[nodiscard]] const roster::Roster& roster() const override { return roster_; }
  [[nodiscard]] const spread::Audience& audience() const override { return audience_; }

 private:
  spread::Context context_;
  roster::Roster roster_{100ms, 1s};
  spread::Audience audience_;
};

spread::Mode toy_factory(const Settings&) {
  return {.make = [](const auto& context) { return std::make_unique<NeighboursOnly>(context); }};
}

TEST(ToyMode, GetsJoiningTheViewAndMessagesFromTheOtherLayers) {
  Playground row({}, {.choose_mode = toy_factory});
  for (const double x : {100, 130, 160}) row.add({x, 100});
  ASSERT_TRUE(
      row.run_until([&] { return row.seen(0, 1) && row.seen(2, 1) && row.seen(1, 2); }, 10s));
  row.run_for(3s);
  EXPECT_FALSE(row.seen(0, 2)) << "in range, but no neighbour";

  row[1].say({"hello", false});
  row.run_for(1s);
  EXPECT_EQ(row.heard(2, 1), std::vector<std::string>{"hello"});
}

}  // namespace
}  // namespace earshot::test
