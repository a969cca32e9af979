#include <gmock/gmock.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "common/base/errors.h"
#include "proto/log.pb.h"
#include "tests/support/temp_folder.h"
#include "tools/analysis/run/log_reader.h"
#include "tools/analysis/run/run_folder.h"

namespace earshot::run {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using testing::ThrowsMessage;

Result some_result() {
  Result result{.command = "sim", .seed = 7, .settings = all_settings(complete({}))};
  result.figures = {.peers = 3, .seconds = 2, .upload_mean = 1234567.4, .consistency = 0.98766};
  result.timings = {{"wall_seconds", 1.5}};
  return result;
}

TEST(Summary, HasTheFiguresAtTheTopAndNullForWhatWasNotMeasured) {
  const auto json = nlohmann::json::parse(summary_json(some_result()));
  EXPECT_EQ(json.at("format"), 2);
  EXPECT_EQ(json.at("peers"), 3);
  EXPECT_EQ(json.at("consistency"), 0.98766);
  EXPECT_TRUE(json.at("drift").is_null());
  EXPECT_EQ(json.at("settings").at("aoi"), 200);
  EXPECT_EQ(json.at("settings").at("world"), "1000x1000");
  EXPECT_EQ(json.at("timings").at("wall_seconds"), 1.5);
  EXPECT_FALSE(json.contains("cpu_per_peer"));
}

TEST(Summary, ReadsWellAndWarnsOfASlowMachine) {
  Result result = some_result();
  result.real_processes = true;
  result.figures.ticks = 1000;
  result.figures.late_ticks = 10;
  EXPECT_THAT(summary_text(result), HasSubstr("1,234,567 B/s"));
  EXPECT_THAT(summary_text(result), HasSubstr("0.9877"));
  EXPECT_THAT(summary_text(result), Not(HasSubstr("too slow")));
  result.figures.late_ticks = 11;
  EXPECT_THAT(summary_text(result), HasSubstr("too slow"));
  result.figures.late_ticks = 0;
  result.figures.socket_drops = 1;
  EXPECT_THAT(summary_json(result), HasSubstr("too slow"));
}

TEST(RunFolder, KeepsARunUnlessForcedAndThenRemovesOnlyItsFiles) {
  const test::TempFolder temp;
  RunFolder(temp.path(), false, "sim").append_line(12, log::Line());
  const std::string notes = temp.write("notes.txt", "mine");
  const std::string other_log = temp.write("peers/mine.jsonl", "mine");

  EXPECT_THAT([&] { RunFolder(temp.path(), false, "sim"); },
              ThrowsMessage<InputError>(HasSubstr("--force")));
  EXPECT_TRUE(fs::exists(temp / "peers/00012.jsonl"));

  const RunFolder forced(temp.path(), true, "sim");
  EXPECT_FALSE(fs::exists(temp / "peers/00012.jsonl"));
  EXPECT_TRUE(fs::exists(notes) && fs::exists(other_log));
}

TEST(RunFolder, IsNotTakenFromARunInProgressEvenByForce) {
  const test::TempFolder temp;
  const RunFolder running(temp.path(), false, "sim");
  EXPECT_THAT([&] { RunFolder(temp.path(), true, "sim"); },
              ThrowsMessage<InputError>(HasSubstr("another run")));
}

TEST(RunFolder, NamesAPathThatCannotBeAFolder) {
  const test::TempFolder temp;
  const std::string file = temp.write("file", "");
  EXPECT_THAT([&] { RunFolder(file + "/run", false, "sim"); },
              ThrowsMessage<InputError>(HasSubstr(file)));
}

class LogReaderTest : public testing::Test {
 protected:
  static std::string line(int bytes) {
    return R"({"format":1,"sent_bytes":)" + std::to_string(bytes) + "}";
  }
  void append(const std::string& text) { std::ofstream(path, std::ios::app) << text; }

  test::TempFolder temp;
  std::string path = temp / "log.jsonl";
  std::vector<std::uint64_t> read;
  std::vector<std::string> warnings;
  LogReader::OnLine keep = [this](log::Line&& entry) { read.push_back(entry.sent_bytes()); };
  LogReader reader{path, [this](const std::string& warning) { warnings.push_back(warning); }};
};

TEST_F(LogReaderTest, FollowsAFileThatAppearsAndGrows) {
  reader.poll(keep);
  append(line(1) + "\n" + line(2).substr(0, 9));
  reader.poll(keep);
  EXPECT_THAT(read, ElementsAre(1));
  append(line(2).substr(9) + "\r\n\n" + line(3));
  reader.finish(keep);
  EXPECT_THAT(read, ElementsAre(1, 2, 3));
  EXPECT_THAT(warnings, IsEmpty());
}

TEST_F(LogReaderTest, UsesEveryWholeLineOfATornLog) {
  const std::string half = line(9).substr(0, 15);
  append(line(1) + "\n" + half + "\n" + std::string(40'000, '\0') + line(2) + "\n" + half +
         line(3) + "\n" + half);
  reader.finish(keep);
  EXPECT_THAT(read, ElementsAre(1, 2, 3));
  EXPECT_THAT(warnings, ElementsAre(HasSubstr(path + ":2:"), HasSubstr(":3:"), HasSubstr(":4:"),
                                    HasSubstr(":5:")));
}

TEST_F(LogReaderTest, SkipsAnEndlessLine) {
  append(std::string(LogReader::kMaxLineBytes + 1, 'x') + "\n" + line(1) + "\n");
  reader.poll(keep);
  EXPECT_THAT(read, ElementsAre(1));
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("longer than")));
}

}  // namespace
}  // namespace earshot::run
