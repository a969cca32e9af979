#include "tools/lab/latency/latency_file.h"

#include <gmock/gmock.h>

#include "common/base/errors.h"
#include "tests/support/paths.h"

namespace earshot::latency {
namespace {

using network::LatencyMatrix;
using testing::HasSubstr;
using testing::ThrowsMessage;

LatencyMatrix matrix(std::string_view content, Unit unit = Unit::kDetect) {
  return parse(content, "m", unit).matrix;
}

void expect_the_cities(std::string_view content) {
  SCOPED_TRACE(content);
  const LatencyMatrix read = matrix(content);
  ASSERT_EQ(read.hosts(), 3U);
  EXPECT_EQ(read.missing(), 0U);
  EXPECT_NEAR(read.rtt_ms(0, 1), 200, 1e-3);
  EXPECT_NEAR(read.rtt_ms(0, 2), 30, 1e-3);
  EXPECT_NEAR(read.rtt_ms(2, 1), 220, 1e-3);
}

void expect_error(std::string_view content, const std::string& message) {
  EXPECT_THAT([&] { matrix(content); }, ThrowsMessage<InputError>(HasSubstr(message)));
}

TEST(LatencyMatrix, NamesDecideTheOrderOfColumns) {
  expect_the_cities("city,Oslo,Lima,Paris\nParis,30,200,0\nLima,220,0,200\nOslo,0,220,30\n");
  expect_the_cities(
      "\"Oslo\" \"La.Paz\" \"Paris\"\n\"Paris\" 30 200 0\n\"La Paz\" 220 0 200\n\"Oslo\" 0 220 "
      "30\n");
  expect_the_cities("\t9\t8\t7\n7\t30\t200\t0\n8\t220\t0\t200\n9\t0\t220\t30\n");
  expect_the_cities(
      "city,Oslo,Lima,Paris\n,ms,ms,ms\nParis,30,200,0\nLima,220,0,200\nOslo,0,220,30\n");
  expect_the_cities("Oslo,Lima,Paris,city\n30,200,0,Paris\n220,0,200,Lima\n0,220,30,Oslo\n");
  expect_the_cities(
      "city,Oslo,Lima,Paris,Notes\nParis,30,200,0,new\nLima,220,0,200,\nOslo,0,220,30,\n");
  expect_error("city,Oslo,Lima,Rome\nParis,30,200,0\nLima,220,0,200\nOslo,0,220,30\n",
               "m:2: the header on line 1 has no column for the host \"Paris\"");
  EXPECT_THAT(parse(",V1,V2\na,0,5\nb,5,0\n", "m").description, HasSubstr("in the rows' order"));
}

TEST(LatencyMatrix, TakesTheUnitFromItsCellsOrItsTitle) {
  expect_the_cities(
      "city,Paris,Lima,Oslo\nParis,,200ms,30.0ms\nLima,200 ms,,220ms\nOslo,30ms,220ms,\n");
  expect_the_cities("0;0,2 s;30000 µs\n200 ms;0;0,22 s\n30 ms;220 ms;0\n");
  EXPECT_EQ(matrix("RTT [ms],a,b\na,0,0.25\nb,0.25,0\n").rtt_ms(0, 1), 0.25);
  EXPECT_EQ(matrix(",a,b\n,ms,ms\na,0,0.25\nb,0.25,0\n").rtt_ms(0, 1), 0.25);
  EXPECT_EQ(matrix("# Measured every 5 s, in ms\n0 0.25\n0.25 0\n").rtt_ms(0, 1), 0.25);
  expect_error("0,5ms\n7,0\n",
               "m:2: a time has no unit here, though one on line 1 has; give --latency-unit");
  expect_error("0,5,5\n5,0,5 km\n5,5,0\n", "m:2: expected a round-trip time, got \"5 km\"");
  expect_error("0\t1,200\n1,200\t0\n", "m:1: \"1,200\" is ambiguous");
}

TEST(LatencyMatrix, FillsGapsFromTheOtherDirectionOrTheMedian) {
  const LatencyMatrix read = matrix("7 0 0\n30 0 90\nNaN 50 0\n");
  EXPECT_EQ(read.missing(), 3U);
  EXPECT_EQ(read.rtt_ms(0, 1), 30);
  EXPECT_EQ(read.rtt_ms(0, 2), 50);
  EXPECT_EQ(read.rtt_ms(1, 4), 30);  // One host: as near as its nearest.
}

TEST(LatencyMatrix, ReadsTheSameHoweverItIsSaved) {
  for (const char* content :
       {"0 12.5 30\n14 0 50\n30 50 0", "0;0,0125;0,03\n0,014;0;0,05\n0,03;0,05;0\n",
        "# RTT\n0\t12500\t30000\t\n14000\t0\t50000\t\n30000\t50000\t0\t\n",
        "host,a,b,c\na,,12.5,30\nb,14,,50\nc,30,50,\n", ",12.5,30\n14,,50\n30,50,\n",
        ",0,1,2\n0,0,12.5,30\n1,14,0,50\n2,30,50,0\n", "0,1,2\n0,12.5,30\n14,0,50\n30,50,0\n"}) {
    const LatencyMatrix read = matrix(content);
    ASSERT_EQ(read.hosts(), 3U) << content;
    EXPECT_NEAR(read.rtt_ms(0, 1), 12.5, 1e-4) << content;
    EXPECT_NEAR(read.rtt_ms(1, 0), 14, 1e-4) << content;
  }
  EXPECT_EQ(matrix("0 0.5\n0.5 0", Unit::kMilliseconds).rtt_ms(0, 1), 0.5);
}

TEST(LatencyMatrix, ABadFileNamesTheCause) {
  for (const auto& [content, message] :
       {std::pair("0 1 2\n1 0\n2 1 0\n", "m:2: a latency matrix is square"),
        {"0 5 9\n5 0 x\n9 5 0\n", "m:2: expected a round-trip time"},
        {"0 0\n0 0\n", "every round-trip time is zero"},
        {"\n", "holds no data"}}) {
    const char* const text = content;
    EXPECT_THAT([&] { matrix(text); }, ThrowsMessage<InputError>(HasSubstr(message)));
  }
}

TEST(LatencyMatrix, ReadsThePublicMatrices) {
  const auto data = test::data_folder();
  if (!data) GTEST_SKIP() << "no public data; set EARSHOT_DATA";
  const auto planet = read_file(*data / "latency/PlanetLabData_1").matrix;
  EXPECT_EQ(planet.hosts(), 490U);
  EXPECT_NEAR(planet.median_ms(), 135, 0.5);
  EXPECT_EQ(planet.missing(), 0U);
  const auto seattle = read_file(*data / "latency/SeattleData_1").matrix;
  EXPECT_EQ(seattle.hosts(), 99U);
  EXPECT_NEAR(seattle.median_ms(), 210, 0.5);
  EXPECT_EQ(seattle.missing(), 65U);
}

}  // namespace
}  // namespace earshot::latency
