#include <gmock/gmock.h>

#include <csignal>
#include <fstream>
#include <nlohmann/json.hpp>

#include "tests/support/paths.h"
#include "tests/support/process.h"

namespace earshot::test {
namespace {

using Json = nlohmann::json;
using Words = std::vector<std::string>;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

Words earshot(Words words, const Words& more = {}) {
  words.insert(words.begin(), program("earshot"));
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

class Sim : public testing::Test {
 protected:
  [[nodiscard]] Outcome sim(const Words& flags, const std::string& out,
                            const Words& more = {}) const {
    Words words = earshot({"sim", "--out", folder / out}, flags);
    words.insert(words.end(), more.begin(), more.end());
    return run(words);
  }

  [[nodiscard]] std::string file(const std::string& name) const { return read_file(folder / name); }

  [[nodiscard]] std::string untimed_summary(const std::string& out) const {
    const std::string text = file(out + "/summary.json");
    const std::size_t timings = text.find("\"timings\"");
    EXPECT_NE(timings, std::string::npos) << out;
    return text.substr(0, timings) + text.substr(text.find('}', timings));
  }

  TempFolder folder;
};

TEST_F(Sim, ASeedGivesTheSameBytesAloneAndInASweep) {
  const Words rough{"--peers",   "30",       "--seconds",   "6",       "--delay",      "40",
                    "--jitter",  "30",       "--loss",      "0.05",    "--loss-burst", "3",
                    "--reorder", "0.1",      "--duplicate", "0.1",     "--churn",      "1",
                    "--kill",    "0.2@2",    "--partition", "3..4",    "--tick-phase", "random",
                    "--aoi",     "150..300", "--walk",      "hotspots"};
  ASSERT_EQ(sim(rough, "alone", {"--seed", "8"}).status, 0);
  ASSERT_EQ(sim(rough, "sweep", {"--seed", "7", "--seeds", "3", "--jobs", "3"}).status, 0);

  EXPECT_EQ(untimed_summary("alone"), untimed_summary("sweep/seed-8"));
  EXPECT_EQ(file("alone/peers/00011.jsonl"), file("sweep/seed-8/peers/00011.jsonl"));
  EXPECT_NE(Json::parse(file("alone/summary.json"))["upload_mean"],
            Json::parse(file("sweep/seed-7/summary.json"))["upload_mean"]);
}

TEST_F(Sim, TheSummaryRecordsTheScenarioAndThePrintedSeed) {
  const Outcome outcome = sim({"--peers", "5", "--seconds", "2", "--loss", "0.25"}, "a");
  const Json summary = Json::parse(file("a/summary.json"));
  EXPECT_EQ(summary["peers"], 5);
  EXPECT_EQ(summary["settings"]["loss"], 0.25);
  EXPECT_THAT(outcome.err, HasSubstr("--seed " + summary["seed"].dump()));
  EXPECT_THAT(outcome.err, HasSubstr("2 s  peers    5"));
  EXPECT_THAT(outcome.out, HasSubstr("5 peers for 2 s"));
  EXPECT_THAT(file("a/seconds.jsonl"), HasSubstr("\"second\":2"));
}

TEST_F(Sim, LeavingViewsOutOfTheLogsChangesNoScore) {
  const Words flags{"--peers", "8", "--seconds", "2", "--seed", "1"};
  ASSERT_EQ(sim(flags, "all").status, 0);
  ASSERT_EQ(sim(flags, "some", {"--log-views", "3"}).status, 0);
  EXPECT_EQ(untimed_summary("all"), untimed_summary("some"));
  EXPECT_THAT(file("some/peers/00002.jsonl"), HasSubstr("\"view\""));
  EXPECT_THAT(file("some/peers/00003.jsonl"), Not(HasSubstr("\"view\"")));
  EXPECT_THAT(file("some/peers/00003.jsonl"), HasSubstr("\"sent_bytes\""));
}

TEST_F(Sim, OnlyForceReplacesARunOrASweepAndOnlyWithSoundFlags) {
  for (const auto& [peers, kept] : {std::pair("4", "summary.json"), {"4,5", "sweep.csv"}}) {
    const Words flags{"--peers", peers, "--seconds", "2"};
    const std::string path = std::string(peers) + "/" + kept;
    ASSERT_EQ(sim(flags, peers).status, 0);
    const std::string before = file(path);

    const Outcome again = sim(flags, peers);
    EXPECT_EQ(again.status, 2);
    EXPECT_THAT(again.err, HasSubstr("--force"));
    EXPECT_EQ(sim(flags, peers, {"--force", "--kill", "0.5@9"}).status, 2);
    EXPECT_EQ(file(path), before);
    EXPECT_EQ(sim(flags, peers, {"--force"}).status, 0);
    EXPECT_NE(file(path), before);
  }
}

TEST_F(Sim, ReplaysATraceThroughAMomentWithNobodyThere) {
  const std::string trace = folder.write("t.csv",
                                         "t,id,x,y\n0,1,0,0\n6,1,6,0\n0,2,0,1\n6,2,6,1\n"
                                         "9,3,0,0\n30,3,6,2\n9,4,1,0\n30,4,6,3\n");
  const Outcome outcome = sim({"--trace", trace, "--seed", "1"}, "a");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const Json summary = Json::parse(file("a/summary.json"));
  EXPECT_EQ(summary["peers"], 4);
  EXPECT_EQ(summary["seconds"], 30);
  EXPECT_GT(summary["consistency"], 0.9);
}

TEST_F(Sim, ABadValueInAConfigFileIsNamedWithItsLine) {
  std::ofstream(folder / "run.toml") << "peers = [4, 8]\ncast = \"tree\"\n";
  EXPECT_THAT(sim({"--config", folder / "run.toml"}, "out").err, HasSubstr("run.toml:2: --cast"));
}

TEST_F(Sim, ReproduceSweepsTheFourSchemesInBothForms) {
  const Outcome outcome = run(earshot({"reproduce", "hybrid", "--peers", "40", "--seconds", "3"}));
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, ContainsRegex("periodic +\\| 60 frames +(\\| [0-9.]+ +){6}"));
  EXPECT_THAT(outcome.out,
              ContainsRegex("real bytes.*hybrid +\\| cell 26, threshold 1.9 \\(default\\)"));
}

TEST_F(Sim, CtrlCKeepsWhatWasMeasured) {
  Process process(earshot({"sim", "--peers", "20", "--seconds", "1e6", "--out", folder / "a"}));
  ASSERT_TRUE(wait_until([&] { return !file("a/seconds.jsonl").empty(); }));
  process.signal(SIGINT);
  EXPECT_EQ(process.wait(), 0);
  const Json summary = Json::parse(file("a/summary.json"));
  EXPECT_EQ(summary["interrupted"], true);
  EXPECT_GT(summary["upload_mean"], 0);
}

TEST_F(Sim, BenchMeasuresEveryDesignAndTheFloor) {
  const Outcome outcome = run(earshot({"bench", "--most-peers", "20", "--processes", "10",
                                       "--seconds", "2", "--plot", folder / "crowd.svg"}),
                              std::chrono::seconds(600));
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  for (const char* row :
       {"^Players:.*Avatars seen.*Straight lines:.*Players, as real processes:",
        "predictive +\\| over 20 ", "fibocast", "vorocast", "direct", "flood",
        "one server +\\| (over )?[0-9]", "earshotd +\\| [1-9]", "bare UDP +\\| [1-9]"})
    EXPECT_THAT(outcome.out, ContainsRegex(row));
  EXPECT_THAT(file("crowd.svg"), ContainsRegex("<svg.*predictive"));
}

TEST_F(Sim, ReproduceSetsOurFiguresBesideThePublished) {
  const Outcome outcome =
      run(earshot({"reproduce", "vorocast", "--peers", "200", "--seconds", "1", "--seeds", "1"}),
          std::chrono::seconds(600));
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(
      outcome.out,
      ContainsRegex(
          "Upload, KB/s +\\| direct +\\| 200 +\\| about 15 +\\| [0-9.]+ +\\| [0-9.]+ +\\|"));
  EXPECT_THAT(outcome.out, ContainsRegex("Hops +\\| direct +\\| 200 +\\| 1 +\\| 1\\.0"));
}

}  // namespace
}  // namespace earshot::test
