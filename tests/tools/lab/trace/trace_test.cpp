#include <gmock/gmock.h>

#include "common/base/errors.h"
#include "common/text/text_file.h"
#include "tests/support/paths.h"
#include "tools/lab/trace/recording.h"
#include "tools/lab/trace/statistics.h"

namespace earshot::trace {
namespace {

using namespace std::string_literals;
using testing::Contains;
using testing::HasSubstr;
using testing::ThrowsMessage;
using Points = std::vector<movement::TrackPoint>;

Recording parse(const std::string& bytes, const TraceOptions& options = {}) {
  return parse_trace(text::decode_text(bytes, "t"), "t", options);
}

TraceOptions options_with(std::string columns, double frame_rate = 0, Vec2 scale = {1, 1}) {
  TraceOptions options;
  options.columns = std::move(columns);
  options.frame_rate = frame_rate;
  options.scale = scale;
  return options;
}

// Every spelling below holds these two walkers.
void expect_the_pair(const std::string& bytes, const TraceOptions& options = {}) {
  SCOPED_TRACE(bytes);
  const Recording read = parse(bytes, options);
  ASSERT_EQ(read.entries.size(), 2U);
  EXPECT_EQ(read.entries[0].track.points(), (Points{{0, {1.5, -2}}, {2, {2.5, -2}}}));
  EXPECT_EQ(read.entries[1].track.points(), (Points{{0, {40, 8}}, {2, {40, 9}}}));
}

void expect_error(const std::string& bytes, const std::string& message,
                  const TraceOptions& options = {}) {
  EXPECT_THAT([&] { parse(bytes, options); }, ThrowsMessage<InputError>(HasSubstr(message)));
}

TEST(TraceTable, HeadingAndHeightComeFromTheirColumns) {
  const auto pose_in = [](const std::string& bytes, const TraceOptions& options = {}) {
    return parse(bytes, options).entries.at(0).track.points().at(0).pose;
  };
  for (const std::string name : {"heading [deg]", "Heading (°)", "heading_deg"}) {
    const movement::Pose pose = pose_in("time,id,x,y,z," + name + "\n0,1,5,5,1.5,-90\n1,1,6,5,,\n");
    EXPECT_EQ(pose.height, 1.5);
    EXPECT_NEAR(pose.heading.value(), 270 * kDegree, 1e-9) << name;
  }
  EXPECT_EQ(pose_in("time;id;x;y;heading\n0;1;5,5;5;1,5\n").heading, 1.5);
  const std::string unstated = "time,id,x,y,heading\n0,1,5,5,180\n";
  expect_error(unstated, "--trace-heading-unit");
  EXPECT_NEAR(pose_in(unstated, {.heading_unit = AngleUnit::kDegrees}).heading.value(),
              180 * kDegree, 1e-9);
  EXPECT_EQ(pose_in(unstated, {.heading_unit = AngleUnit::kNone}), movement::Pose{});
  EXPECT_EQ(pose_in("time,id,x,y,z\n0,1,5,0,7\n", options_with("y=z")), movement::Pose{});
  expect_error("time,id,x,y,heading\n0,1,5,5,north\n", "expected a number for heading");
}

TEST(TraceTable, TheDataSettlesTheColumnOrder) {
  expect_the_pair("50\t1.0\t1.5\t-2\n50\t2.0\t40\t8\n100\t1\t2.5\t-2\n100\t2\t40\t9");
  expect_the_pair("  1   50 1.5 -2 1.8\n  1  100 2.5 -2 1.8\n  2 50 40 8 1.7\n  2 100 40 9 1.7\n");
  expect_the_pair("0.5,ann,1.5,-2\n0.5,bob,40,8\n2.5,ann,2.5,-2\n2.5,bob,40,9\n");
  expect_the_pair("0 1 1.5 0 -2 0 0 0\n0 2 40 0 8 0 0 0\n50 1 2.5 0 -2 0 0 0\n50 2 40 0 9 0 0 0\n");
}

TEST(TraceTable, GoesByTheHeader) {
  expect_the_pair(
      "Y (m),Pos_X,Time [s],note,Agent ID\n-2,1.5,7,\"a, \"\"b\"\"\",1\n8,40,7,,2\n"
      "9,40,9,\"two\nlines\",2\n-2,2.5,9,,1\n");
  expect_the_pair(
      "Run 3 of 12\n\nid;t_ms;x;y\n1;0;1,5;-2\n1;2000;2,5;-2\n;;;\n2;0;40;8\n2;2000;40;9\n");
  expect_the_pair(
      "# framerate: 16 fps\n\n# id frame x/m y/m\n1\t0\t1.5\t-2\n1\t32\t2.5\t-2\n"
      "2\t0\t40\t8\n2\t32\t40\t9\n");
  expect_the_pair(
      "\"frame\",\"id\",\"x\",\"y\"\n\"0\",\"1\",\"1,5\",\"-2\"\n0,2,40,8\n"
      "# 3 cameras at 5 fps\n10,1,\"2,5\",-2\n10,2,40,9\n");
  expect_the_pair(
      "time,id,x,y\n2024-02-29T23:59:59Z,1,1.5,-2\n2024-02-29 23:59:59,2,40,8\n"
      "2024-03-01T01:00:01+01:00,1,2.5,-2\n2024-03-01T00:00:01.0,2,40,9\n");
}

TEST(TraceTable, FlagsWinOverTheFile) {
  expect_the_pair("#fps: 99\n-4 3 1 0\n-4 5 1 8\n16 80 2 0\n18 80 2 8\n",
                  options_with("y,x,id,frame", 4, {0.5, 0.5}));
  expect_the_pair("who,t,East,y\n1,0,1.5,-2\n1,2,2.5,-2\n2,0,40,8\n2,2,40,9\n",
                  options_with("id=who,x=east"));
}

TEST(TraceTable, ReadsEveryEncoding) {
  const std::string plain = "t,id,x,y\r\n0,1,1.5,-2\r\n2,1,2.5,-2\r0,2,40,8 \r\n2,2,40,9\r\n";
  std::string little = "\xFF\xFE";
  std::string big = "\xFE\xFF";
  for (const char c : plain) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  for (const std::string& bytes : {"\xEF\xBB\xBF" + plain, little, big}) expect_the_pair(bytes);
}

TEST(TraceTable, SaysWhatItAssumesAndLeavesOut) {
  const std::string bytes =
      "frame,id,x,y\n0,1,1.5,-2\n0,1,1.5,-2\n25,1,NaN,\n50,1,2.5,-2\n0,2,40,8\n50,2,40,9";
  expect_the_pair(bytes);
  EXPECT_THAT(parse(bytes).notes, Contains(HasSubstr("25 frames a second are assumed")));
  EXPECT_THAT(parse(bytes).notes, Contains(HasSubstr("1 rows without a position")));
}

TEST(TraceTable, AnAmbiguousOrderNamesTheFlag) {
  expect_error("1 1 0 0\n1 2 0 1\n2 1 1 0\n2 2 1 1\n", "ambiguous");
  expect_error("1 0.5 3 0\n1 0.2 3 1\n1 0.9 3 2\n1 0.1 3 3\n", "--trace-columns");
  expect_error("t,id,east,z,y\n0,1,2,3,4\n",
               "names no x column; say which it is with --trace-columns x=NAME");
  expect_error("0 1 2 3\n", "--trace-columns: needs frame or time", options_with("id,x,y"));
}

TEST(TraceTable, ADamagedRowNamesItsLine) {
  const std::string start = "t,id,x,y\n0,1,0,0\n1,1,1,0\n";
  expect_error(start + "2,1,oops,0\n", "t:4: expected a number for x in column 3, got \"oops\"");
  expect_error(start + "2,1,2\n", "t:4: expected 4 columns");
  expect_error(start + "1,1,5,5\n", "t:4: id \"1\" is already somewhere else");
  expect_error(start + "1,Total,1,0\n", "t:4: expected a number as the id");
  expect_error(start + "#DIV/0!,1,1,0\n", "t:4: expected a frame or time");
  expect_error("ab\0\1cd"s, "t:1: this is not UTF-8 text");
  expect_error(" \n", "t is empty");
}

double seconds_of(const std::string& bytes, const TraceOptions& options = {}) {
  return measure(parse(bytes, options)).seconds;
}

double seconds_between(const std::string& name, const std::string& first, const std::string& second,
                       const TraceOptions& options = {}) {
  return seconds_of(name + ";id;x;y\n" + first + ";1;0;0\n" + second + ";1;1;0\n", options);
}

TEST(TraceTable, ACellWithASpaceShiftsNoColumn) {
  expect_the_pair(
      "time\tid\tzone\tx\ty\n0\t1\tHall 4\t1.5\t-2\n2\t1\tHall 4\t2.5\t-2\n"
      "0\t2\tHall 4\t40\t8\n2\t2\tHall 4\t40\t9\n");
  expect_error("time id zone x y\n0 1 Hall 4 10 20\n",
               "t:2: the header has 5 names, and this row 6");
  expect_error("time,id,x,y\n0,1,1,5,2,5\n", "t:2: the header has 4 names, and this row 6");
  expect_error("time,id,x [m],x [px],y\n0,1,1,5,2\n", "columns 3 and 4 are both x");
}

TEST(TraceTable, RowsWithoutAnIdAreOneTrackThatCanBeLeftOut) {
  const std::string bytes = "time,id,x,y\n0,7,1.5,-2\n2,7,2.5,-2\n0,,40,8\n2,,40,9\n";
  EXPECT_EQ(parse(bytes).entries.size(), 2);
  EXPECT_THAT(parse(bytes).notes, Contains(HasSubstr("2 rows without an id")));
  expect_error(bytes + "2,,5,5\n", "--trace-skip - leaves out");
  EXPECT_EQ(parse(bytes + "2,,5,5\n", {.skipped_ids = {"-"}}).entries.size(), 1);
  expect_error("id,time,x,y\na,0,1,1\n,1,2,2\nb,5,1,1\n,6,2,2\n", "t:3: the id is empty");
}

TEST(TraceTimes, PassMidnight) {
  EXPECT_EQ(seconds_between("time", "23:59:58", "00:00:01"), 3);
  EXPECT_EQ(seconds_between("time", "11:59:58 PM", "12:00:01 AM"), 3);
  EXPECT_EQ(seconds_between("time", "08:00:00", "21:00:00"), 13 * 3600);
  EXPECT_EQ(
      seconds_of("t,id,x,y\n00:00:05,1,0,0\n00:00:06,1,1,0\n23:59:58,2,0,0\n00:00:01,2,1,0\n"), 8);
  expect_error("t,id,x,y\n09:00:00,1,0,0\n20:00:00,1,1,0\n02:00:00,1,2,0\n01:00:00,2,0,0\n",
               "add the dates");
}

TEST(TraceTimes, GoByTheUnitInTheHeader) {
  for (const char* name :
       {"time [µs]", "Time (microseconds)", "t_us", "timestampUs", "time in μs", "t/us"}) {
    EXPECT_DOUBLE_EQ(seconds_between(name, "0", "500000"), 0.5) << name;
  }
  EXPECT_DOUBLE_EQ(seconds_between("time [h]", "0", "2"), 7200);
  EXPECT_DOUBLE_EQ(seconds_between("time_stamp", "0", "2"), 2);
  EXPECT_DOUBLE_EQ(seconds_between("items", "0", "2", options_with("time=items")), 2);
  EXPECT_DOUBLE_EQ(seconds_of("time [ms] id x [m] y [m]\n0 1 0 0\n500 1 1 0\n"), 0.5);
  EXPECT_DOUBLE_EQ(seconds_of("time,id,x,y\nms,,m,m\n0,1,0,0\n500,1,1,0\n"), 0.5);
  EXPECT_NEAR(seconds_between("time", "1709633700000000", "1709633700500000"), 0.5, 1e-6);
  for (const std::string name : {"time [jiffies]", "time_jiffies"}) {
    expect_error(name + ",id,x,y\n0,1,0,0\n",
                 "unit \"jiffies\" is not understood; give --trace-time-unit");
  }
}

TEST(TraceTimes, ThatAreAmbiguousNameTheFlag) {
  const std::string days = "timestamp,id,x,y\n45356.4270833333,1,10,20\n45356.4271990741,1,20,20\n";
  expect_error(days, "spreadsheet's count of days; give --trace-time-unit d");
  EXPECT_NEAR(seconds_of(days, {.time_unit = TimeUnit::kDays}), 10, 1e-4);
  expect_error("t,id,x,y\n10:15,1,0,0\n", "t:2: \"10:15\" is ambiguous");
  EXPECT_EQ(seconds_between("t", "10:15", "10:16", {.time_unit = TimeUnit::kMinutes}), 60);
  EXPECT_EQ(seconds_between("t", "10:15.0", "10:16.5"), 1.5);
  expect_error("t,id,x,y\n03/05/2024 23:59,1,0,0\n03/06/2024 00:00,1,1,0\n",
               "give --trace-date-order");
  EXPECT_EQ(seconds_between("t", "03/05/2024 23:59", "03/06/2024 00:00",
                            {.date_order = DateOrder::kMonthFirst}),
            60);
}

TEST(TraceTimes, ReadDatesThatLeaveNoDoubt) {
  EXPECT_EQ(seconds_between("t", "03/05/2024 10:15:00", "03/05/2024 10:15:02"), 2);
  EXPECT_EQ(seconds_between("t", "12/03/2024 23:59:59", "13/03/2024 00:00:01"), 2);
  EXPECT_EQ(seconds_between("t", "3/12/24 11:59:59 PM", "3/13/24 12:00:01 AM"), 2);
  EXPECT_EQ(seconds_between("t", "05.03.2024 23:59:59", "06.03.2024 00:00:01"), 2);
  EXPECT_EQ(seconds_between("t", "29 Feb 2024 23:59:59", "1 Mar 2024 00:00:01 UTC"), 2);
}

TEST(TraceTimes, TakeTheFrameRateFromItsOwnLineAndNotFromAName) {
  const std::string rows = "# id frame x/cm y/cm\n1 0 0 0\n1 100 5 0\n";
  EXPECT_EQ(seconds_of("# PeTrack project: run_04_50fps.pet\n# framerate: 20 fps\n" + rows), 5);
  EXPECT_EQ(seconds_of("# run 04 50fps.pet\n" + rows), 4);
  EXPECT_EQ(seconds_of("# filmed at 50 fps\n# Frame rate (fps) = 12,5\n" + rows), 8);
  EXPECT_EQ(seconds_of("# run 4, 50 fps.\n" + rows), 2);
  expect_error("# fps: 50\n# framerate: 20\n" + rows, "t:2: the frame rate is ambiguous");
}

TEST(Setdest, FollowsMovesThatAreBrokenOffAndJumps) {
  const Recording read = parse(R"(# nodes: 1
$node_(0) set X_ 10
$node_(0) set Y_ 0
$node_(0) set Z_ 0
$ns_ at 4.0 "$node_(0) setdest 16 8 4"
$ns_ at 1.0 "$node_(0) setdest 110 0 2"
$ns_ at 9.0 "$node_(0) set X_ 1"
)");
  const movement::Track& track = read.entries.at(0).track;
  EXPECT_EQ(track.at(1), (Vec2{10, 0}));
  EXPECT_EQ(track.at(4), (Vec2{16, 0}));
  EXPECT_EQ(track.at(8), (Vec2{16, 8}));
  EXPECT_EQ(track.points().back(), (movement::TrackPoint{9, {1, 8}}));
  expect_error("$node_(0) set X_ 1\n$ns_ at 1 \"$node_(0) setdest 1 2\"\n",
               "t:2: expected setdest");
  expect_error("$node_(3) set X_ 1\n", "t:1: node 3 has no start position");
}

TEST(BonnMotion, IsToldFromATableByItsLines) {
  expect_the_pair("#3D\n0 1.5 -2 7 2 2.5 -2 7\n0 40 8 7 2 40 9 7\n");
  EXPECT_EQ(parse("0 1 1 5 2 2\n0 3 3 1 4 4 9 5 5\n").entries.at(1).track.at(5), (Vec2{4.5, 4.5}));
  expect_the_pair("0 1 1.5 -2 0 0\n0 2 40 8 0 0\n50 1 2.5 -2 0 0\n50 2 40 9 0 0\n");
  expect_error("0 1 1 5 2 2\n0 3 3 1 4 4 9 5 5\n0 1 1 5 2\n", "t:3: expected 3 numbers");
}

TEST(BonnMotion, IsKnownByItsExtensionInAnyCase) {
  EXPECT_EQ(
      parse_trace("0 10.5 10 4 14 12\n0 12 11 3.5 10 10.5\n", "A.MOVEMENTS", {}).entries.size(), 2);
}

struct PublicTrace {
  std::string file;
  TraceOptions options;
  std::size_t tracks, most_at_once;
  double seconds;
  Vec2 low, high;
  double mean_speed;
};

TEST(PublicTraces, GiveTheirKnownFigures) {
  const auto data = test::data_folder();
  if (!data) GTEST_SKIP() << "no public data; set EARSHOT_DATA";
  const std::vector<PublicTrace> traces{
      {"biwi_eth.txt", options_with("", 15), 360, 27, 773, {-7.7, -3.2}, {14.4, 13.2}, 1.38},
      {"crowds_zara02.txt", {}, 204, 20, 420, {-0.4, -0.3}, {15.6, 13.9}, 0.79},
      {"students003.txt", {}, 434, 52, 216, {-0.2, -0.2}, {15.4, 13.9}, 0.71},
      {"juelich_bottleneck_AO_300.txt", {}, 348, 224, 60, {-2.2, -8.0}, {4.0, 6.2}, 0.51},
      {"bot-360-250-250.txt",
       options_with("", 16, {0.01, 0.01}),
       304,
       144,
       77,
       {-1.4, -7.2},
       {4.9, 7.0},
       0.64},
      {"bonnmotion_scenario.movements", {}, 100, 100, 900, {0.1, 0.0}, {199.8, 199.8}, 0.73},
      {"scen-670x670-50-600-20-0", {}, 50, 50, 900, {4.8, 4.2}, {664.15, 660.9}, 0.36}};
  for (const PublicTrace& known : traces) {
    SCOPED_TRACE(known.file);
    const Statistics read = measure(read_trace(*data / "traces" / known.file, known.options));
    EXPECT_EQ(read.tracks, known.tracks);
    EXPECT_EQ(read.most_at_once, known.most_at_once);
    EXPECT_NEAR(read.seconds, known.seconds, 0.5);
    EXPECT_LT(distance(read.low, known.low), 0.071);
    EXPECT_LT(distance(read.high, known.high), 0.071);
    EXPECT_NEAR(read.mean_speed, known.mean_speed, 0.005);
  }
  EXPECT_NEAR(measure(read_trace(*data / "traces" / traces.back().file, {})).moving_speed, 8.8,
              0.05);
}

TEST(PublicTraces, TheFootballPlayWithoutItsBall) {
  const auto data = test::data_folder();
  if (!data) GTEST_SKIP() << "no public data; set EARSHOT_DATA";
  TraceOptions options = options_with("", 20, {1.05, 0.68});
  options.skipped_ids = {"0"};
  const Statistics read =
      measure(read_trace(*data / "traces/Real_vs_Barcelona_Calma.csv", options));
  EXPECT_EQ(read.tracks, 21U);
  EXPECT_NEAR(read.seconds, 14.4, 0.01);
  EXPECT_NEAR(read.high.x, 98.9 * 1.05, 0.06);
  EXPECT_NEAR(read.high.y, 77.5 * 0.68, 0.06);
  EXPECT_NEAR(read.mean_speed, 2.9, 0.05);
}

}  // namespace
}  // namespace earshot::trace
