#include <gmock/gmock.h>

#include "common/base/errors.h"
#include "peer/daemon/log/line_builder.h"
#include "peer/daemon/log/line_json.h"
#include "tools/readers/log/from_json.h"

namespace earshot::log {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;
using testing::ThrowsMessage;

constexpr Time kStart{50s};

LineBuilder scored_builder() {
  return LineBuilder({PeerId{0xab}, kStart, /*clock_offset=*/1000s, /*for_scoring=*/true});
}

Line full_line() {
  LineBuilder builder = scored_builder();
  View view;
  view.peers.push_back(
      {.id = PeerId{~0ULL}, .position = {0.1, 1e9}, .sequence = 9, .arrived = kStart + 750ms});
  view.links.push_back({.id = PeerId{7}});
  builder.count_tick();
  builder.play().note_place(kStart + 900ms, {1, 2}, kNoHeading, 65'535);
  builder.note_join_sample(kStart + 900ms, Node::Status::kJoined, view);
  builder.count_tick();
  builder.play().note_place(kStart + 1s, {3, 4.5}, 1.5, 0);
  builder.play().note_near(kStart + 1s, view.peers, {.max_speed = 50, .precision = 0.125});
  builder.play().note_said(kStart + 500ms, {.number = 3});
  builder.play().note_heard(kStart + 600ms, {.number = 4, .other = PeerId{7}});
  PeerState state{.status = Node::Status::kIsolated, .aoi = 200};
  state.node.link.sent_bytes = 5'000'000'000;
  return builder.take_line(kStart + 1s, state, &view);
}

TEST(LineBuilder, CountsOnlyWhatHappenedSinceTheLastLine) {
  LineBuilder builder({.started = kStart});
  PeerState state;
  state.node.link = {100, 1, 200, 2, {10, 20, 30, 5, 35}, 90, 65, 1};
  builder.count_tick();
  EXPECT_EQ(builder.take_line(kStart + 1s, state).sent_bytes(), 100);

  state.node = {{350, 4, 900, 9, {11, 22, 33, 9, 275}, 110, 75, 6}, {5, 6, 7, 8, 9}, {}, 12, 3, 20};
  state.node.late_ticks = 4;
  state.driver = {.send_errors = 2, .socket_drops = 3, .cpu = 5ms};
  EXPECT_EQ(
      to_json(builder.take_line(kStart + 2500ms, state)),
      R"({"format":1,"time":52.5,"span":1.5,"peer":"0000000000000000","started":50,)"
      R"("status":"joining","aoi":0,"group":0,"sent_bytes":250,"received_bytes":700,"sent_datagrams":3,)"
      R"("received_datagrams":7,"own_record_bytes":1,"forwarded_record_bytes":2,"overlay_bytes":3,)"
      R"("interest_bytes":4,"header_bytes":240,"object_bytes":0,"message_bytes":0,"entity_bytes":0,"directory_bytes":0,"voice_bytes":0,"bytes_before_zlib":20,)"
      R"("bytes_after_zlib":10,"dropped_datagrams":5,"records_received":12,"records_duplicate":3,)"
      R"("record_hops":20,"enters":0,"updates_delivered":0,"cell_notices":5,"notice_replies":6,)"
      R"("aoi_updates":7,"cell_notice_bytes":8,"aoi_update_bytes":9,"object_refreshes":0,)"
      R"("object_updates":0,"object_updates_superfluous":0,"objects_gossiped":0,)"
      R"("withheld_datagrams":0,"relayed_datagrams":0,"direct_links":0,"relayed_links":0,)"
      R"("ticks":0,"late_ticks":4,"send_errors":2,"socket_drops":3,"cpu_seconds":0.005})");
}

TEST(PlaySampler, PutsARecordBetweenTwoFramesOnTheLineBetweenThem) {
  PlaySampler play;
  play.note_place(kStart, {0, 0}, kNoHeading, 1);
  play.note_record(kStart + 10ms, 1);
  play.note_record(kStart + 25ms, 2);
  play.note_place(kStart + 100ms, {8, 0}, kNoHeading, 2);
  Line line;
  play.move_into(line, kStart + 100ms);
  EXPECT_THAT(line.trail().x(), testing::ElementsAre(0, 2, 8));
  EXPECT_THAT(line.trail().sequence(), testing::ElementsAre(1, 2, 2));
}

TEST(LogLine, NearViewsThatPointOutsideTheirTablesAreRefused) {
  Line line = full_line();
  line.mutable_near()->set_who(0, 1);
  EXPECT_THROW((void)from_json(to_json(line)), InputError);
  line = full_line();
  line.mutable_near()->set_count(0, 2);
  EXPECT_THROW((void)from_json(to_json(line)), InputError);
}

TEST(LineBuilder, IsDueEachSecondAndDoesNotMakeUpForAPause) {
  LineBuilder builder = scored_builder();
  EXPECT_FALSE(builder.line_due(kStart + 999ms));
  EXPECT_TRUE(builder.line_due(kStart + 1s));
  EXPECT_EQ(builder.take_line(kStart + 30'400ms, {}).span(), 30.4);
  EXPECT_FALSE(builder.line_due(kStart + 30'900ms));
  EXPECT_TRUE(builder.line_due(kStart + 31s));
}

TEST(LineBuilder, TimesTheTrailAndTheViewFromTheLine) {
  const Line line = full_line();
  EXPECT_EQ(line.time(), 1051);
  EXPECT_THAT(line.trail().before_us(), ElementsAre(100'000, 0));
  EXPECT_THAT(line.trail().y(), ElementsAre(2, 4.5));
  EXPECT_THAT(line.trail().sequence(), ElementsAre(65'535, 0));
  EXPECT_THAT(line.view().arrived_before_us(), ElementsAre(250'000));
  EXPECT_EQ(line.join_samples(0).before_us(), 100'000);
}

TEST(LineBuilder, SamplesTheJoinEverMoreRarely) {
  LineBuilder builder = scored_builder();
  std::vector<int> sampled;
  for (int tick = 0; tick < 100; ++tick) {
    if (!builder.wants_join_sample(kStart + tick * 100ms)) continue;
    builder.note_join_sample(kStart + tick * 100ms, Node::Status::kJoining, {});
    sampled.push_back(tick);
  }
  EXPECT_THAT(sampled, ElementsAre(0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 22, 27, 33));
}

TEST(LineJson, ReadsBackEveryField) {
  const std::string json = to_json(full_line());
  EXPECT_THAT(json, HasSubstr(R"("sent_bytes":5000000000,)"));
  EXPECT_THAT(json, HasSubstr(R"("peer":["ffffffffffffffff"])"));
  EXPECT_THAT(json, Not(HasSubstr("\n")));
  EXPECT_EQ(from_json(json).SerializeAsString(), full_line().SerializeAsString());
}

TEST(LineJson, WritesEachPositionInItsShortestExactForm) {
  Line line = full_line();
  ViewSample& view = *line.mutable_view();
  view.clear_x();
  for (const double x : {0.0, 7.0, 0.125, 99999.0009765625, 0.00048828125, -2.5, 0.3, 1e300})
    view.add_x(x);
  EXPECT_THAT(to_json(line),
              HasSubstr(R"("x":[0,7,0.125,99999.0009765625,0.00048828125,-2.5,0.3,1e+300])"));
  // A view's fields are written by name.
  for (int field = 0; field < ViewSample::descriptor()->field_count(); ++field)
    EXPECT_THAT(
        to_json(line).substr(to_json(line).find("\"view\"")),
        HasSubstr('"' + std::string(ViewSample::descriptor()->field(field)->name()) + "\":["));
}

TEST(LineJson, IgnoresUnknownKeys) {
  EXPECT_EQ(from_json(R"({"format":1,"later":{"a":[1]},"sent_bytes":7})").sent_bytes(), 7);
}

TEST(LineJson, SaysWhatIsWrong) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {R"({"format":1,"time":)", "not a whole JSON object"},
      {std::string("{\"format\":1}\0x", 14), "not a whole JSON object"},
      {R"({"time":1})", "no \"format\""},
      {R"({"format":2})", "format 2 is newer"},
      {R"({"format":1,"sent_bytes":-1})", "\"sent_bytes\" is not a count"},
      {R"({"format":1,"peer":"xyz"})", "\"peer\" is not a peer id"},
      {R"({"format":1,"status":"asleep"})", "\"status\" is not a known name"},
      {R"({"format":1,"time":1e300})", "\"time\" is not a number within range"},
      {R"({"format":1,"span":-1})", "out of range"},
      {R"({"format":1,"view":{"x":[1]}})", "view's columns"},
      {R"({"format":1,"trail":{"before_us":[1]}})", "trail's columns"},
  };
  for (const auto& bad : cases) {
    EXPECT_THAT([&] { (void)from_json(bad.first); },
                ThrowsMessage<InputError>(HasSubstr(bad.second)));
  }
}

}  // namespace
}  // namespace earshot::log
