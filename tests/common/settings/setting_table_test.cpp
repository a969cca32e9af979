#include "common/settings/setting_table.h"
#include "common/settings/world_settings.h"

#include <gmock/gmock.h>

#include "common/base/errors.h"

namespace earshot {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

Settings with(const SettingTexts& texts) {
  Settings settings;
  for (const auto& [name, text] : texts) set_setting(settings, name, text);
  return settings;
}

TEST(SettingTable, EverySettingParsesItsOwnText) {
  const Settings original = complete(with({{"aoi", "0.1..0.3"},
                                           {"world", "6.25x14"},
                                           {"move-rate", "60"},
                                           {"say", "20@0.5"},
                                           {"whisper", "8@1"},
                                           {"say-team", "8@1"},
                                           {"say-reliable", "900@2"}}));
  for (const SettingSpec& spec : setting_table()) {
    Settings copy;
    set_setting(copy, spec.name, spec.format(original));
    EXPECT_EQ(spec.format(copy), spec.format(original)) << spec.name;
  }
}

TEST(SettingTable, ABadValueNamesItsFlag) {
  for (const auto& bad : SettingTexts{{"world", "1000"},
                                      {"world", "0x5"},
                                      {"aoi", "nan"},
                                      {"aoi", "300..50"},
                                      {"rate", "0"},
                                      {"cast", "shout"},
                                      {"state-bytes", "1025"},
                                      {"fibo-sequence", "1,,2"}}) {
    EXPECT_THAT([&] { with({bad}); }, ThrowsMessage<InputError>(HasSubstr("--" + bad.first)));
  }
}

TEST(Settings, PrecisionFollowsTheAoi) {
  EXPECT_EQ(complete({}).precision, 0.125);
  EXPECT_EQ(complete(with({{"aoi", "3"}, {"world", "6x14"}})).precision, 1.0 / 512);
  EXPECT_EQ(complete(with({{"aoi", "3"}, {"world", "1e6x1e6"}})).precision, 1.0 / 64);
}

TEST(Settings, AWorldTooLargeForItsPrecisionIsRefused) {
  const auto expect_refusal = [](const SettingTexts& texts, const char* cause) {
    EXPECT_THAT([&] { return complete(with(texts)); }, ThrowsMessage<InputError>(HasSubstr(cause)));
  };
  expect_refusal({{"world", "1e9x1e9"}, {"aoi", "1"}},
                 "rounded to 16; use a smaller world, or an AOI of 512");
  expect_refusal({{"precision", "16"}, {"aoi", "1"}}, "--precision 16 is too coarse");
  EXPECT_EQ(complete(with({{"world", "1e9x1e9"}, {"aoi", "512"}})).precision, 16);
}

TEST(Settings, AJoinerTakesTheWorldsSettings) {
  const auto world = world_settings(complete(with({{"world", "20x30"}, {"aoi", "4"}})));
  const Settings joiner = adopt_world(with({{"speed", "2"}}), world);

  EXPECT_EQ(joiner.world, (Vec2{20, 30}));
  EXPECT_EQ(joiner.aoi, 4);
  EXPECT_EQ(joiner.speed, 2);
  EXPECT_EQ(world_settings(joiner), world);
}

TEST(Settings, AJoinerIsToldWhichSettingDiffers) {
  const auto world = world_settings(complete({}));

  EXPECT_THAT(
      [&] {
        (void)adopt_world(with({{"cast", "flood"}}), world);
      },
      ThrowsMessage<InputError>(HasSubstr("the world has --cast predictive")));
  EXPECT_THAT(
      [&] {
        (void)adopt_world(with({{"aoi", "201"}}), world);
      },
      ThrowsMessage<InputError>(HasSubstr("--max-aoi 200")));
}

}  // namespace
}  // namespace earshot
