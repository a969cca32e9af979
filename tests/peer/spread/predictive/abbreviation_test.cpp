#include "peer/spread/predictive/abbreviation.h"

#include <gtest/gtest.h>

namespace earshot::predictive {
namespace {

class Abbreviations : public testing::Test {
 protected:
  void hold(std::uint32_t entity, Point at, std::uint16_t version) {
    roster.find_or_add(EntityId{entity})->motion = {{at, version}, true, Time{}};
  }
  [[nodiscard]] std::optional<Track> expanded(Point at, std::uint32_t version) const {
    Track track{.origin = EntityId{0x1234},
                .version = version % 128,
                .motion = {{at}, true, Time{}},
                .is_abbreviated = true};
    return expand(roster, 100, track) ? std::optional(track) : std::nullopt;
  }

  roster::Roster roster{{}, {}};
};

TEST_F(Abbreviations, StandForTheOneAvatarOfThatEndingWhichIsHeldNearby) {
  for (std::uint32_t other = 1; other < 500; ++other) hold(other * 0x10003, {}, 1);
  hold(0xaaaa1234, {0, 0}, 1);
  EXPECT_TRUE(can_abbreviate(roster, EntityId{0xaaaa1234}));
  hold(0xbbbb1234, {150, 0}, 1);
  EXPECT_FALSE(can_abbreviate(roster, EntityId{0xaaaa1234}));
  EXPECT_EQ(expanded({10, 0}, 2).value().origin, EntityId{0xaaaa1234});
  EXPECT_EQ(expanded({140, 0}, 2).value().origin, EntityId{0xbbbb1234});
  EXPECT_FALSE(expanded({75, 0}, 2));
  EXPECT_FALSE(expanded({500, 0}, 2));
}

TEST_F(Abbreviations, GiveOlderAndNewerVersionsAcrossTheirWrap) {
  hold(0xaaaa1234, {}, 8190);
  for (const std::uint32_t version : {8150, 8190, 8191, 0, 80})
    EXPECT_EQ(expanded({}, version).value().version, version);
}

}  // namespace
}  // namespace earshot::predictive
