#include "tools/lab/sweep/sweep.h"

#include <gmock/gmock.h>

#include <latch>
#include <thread>

#include "common/base/errors.h"
#include "tests/support/temp_folder.h"
#include "tools/lab/sweep/parallel.h"
#include "tools/lab/sweep/tables.h"

namespace earshot::sweep {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

score::Summary uploading(double bytes) {
  score::Summary summary;
  summary.upload_mean = bytes;
  return summary;
}

TEST(Sweep, RunsEveryCombinationWithEverySeed) {
  const Sweep sweep =
      with_seeds(expand({{"peers", "100, 200"}, {"aoi", "50"}, {"cast", "direct,flood"}}), "7", 3);
  ASSERT_EQ(sweep.runs(), 12U);
  EXPECT_THAT(sweep.seeds, ElementsAre(7, 8, 9));
  EXPECT_EQ(sweep.folder_of(4), "peers-100_cast-flood_seed-8");
  const scenario::ScenarioOptions options = sweep.options_of(8);
  EXPECT_EQ(options.peers, 200U);
  EXPECT_EQ(options.settings.cast, CastMode::kDirect);
  EXPECT_EQ(options.settings.aoi, 50);
  EXPECT_EQ(options.seed, 9U);
  EXPECT_THAT(with_seeds(expand({}), "5,2", 0).seeds, ElementsAre(5, 2));
}

TEST(Sweep, LeavesTheCommasOfAValueAlone) {
  const test::TempFolder folder;
  const auto cases = expand({{"position", "3,4"},
                             {"fibo-sequence", "0,1,1"},
                             {"trace-columns", "id,frame,x,y"},
                             {"trace", folder.write("run 1, east.txt", "")}});
  ASSERT_EQ(cases.size(), 1U);
  EXPECT_EQ(cases[0].options.position, (Vec2{3, 4}));
}

TEST(Sweep, FoldersStayInsideAndApart) {
  const Sweep sweep = with_seeds(expand({{"trace", "../a/t.txt,b/t.txt,c/$(x) y"}}), "1", 0);
  EXPECT_EQ(sweep.folder_of(0), "case-1_seed-1");
  EXPECT_EQ(sweep.folder_of(1), "case-2_seed-1");
  EXPECT_EQ(sweep.folder_of(2), "trace---x--y_seed-1");
}

TEST(Sweep, ABadListNamesItsFlag) {
  const auto expect_error = [](const std::string& name, const std::string& text,
                               const char* message) {
    EXPECT_THAT(
        [&] {
          (void)with_seeds(expand({{name, text}}), "1", 6000);
        },
        ThrowsMessage<InputError>(HasSubstr(message)));
  };
  expect_error("peers", "100,,200", "--peers: expected a whole number");
  expect_error("peers", "100,100", "--peers: 100 is listed twice");
  expect_error("peers", "1,000", "no separator of thousands");
  expect_error("loss", "0,05", "with a decimal point");
  expect_error("peers", "1,2", "more than 10000 runs");
}

TEST(Tables, ShowTheMeanAndTheSampleDeviationOfFinishedRuns) {
  const Outcome outcome{with_seeds(expand({{"trace", "a|b,=c"}}), "1", 3),
                        {uploading(100), uploading(110), uploading(120), {}, uploading(7.5), {}}};
  EXPECT_THAT(sweep_table(outcome), HasSubstr("| a\\|b  | 3    | 110 ± 10    |"));
  EXPECT_THAT(sweep_table(outcome), HasSubstr("| =c    | 1    | 8           |"));
  EXPECT_THAT(sweep_csv(outcome), HasSubstr("\n1,trace--c_seed-2,'=c,2,7.5,"));
  EXPECT_FALSE(outcome.complete());
}

TEST(Tables, ShowTheColumnsOfObjectsOnlyWhereARunHasThem) {
  score::Summary with_objects = uploading(100);
  with_objects.object_jaccard = 0.5;
  const Sweep sweep = with_seeds(expand({{"peers", "10"}}), "1", 2);
  const std::string without = sweep_table({sweep, {uploading(100), uploading(110)}});
  for (const char* name : {"object_jaccard", "server_upload", "superfluous_rate"}) {
    EXPECT_THAT(without, testing::Not(HasSubstr(name)));
  }
  EXPECT_THAT(without, HasSubstr("drift"));
  EXPECT_THAT(sweep_table({sweep, {uploading(100), with_objects}}), HasSubstr("object_jaccard"));
}

TEST(Parallel, RunsJobsAtOnceAndTheCostliestFirst) {
  std::latch both(2);
  run_in_parallel(std::vector{1.0, 1.0}, 2,
                  [&](std::size_t, const auto&) { both.arrive_and_wait(); });
  std::vector<std::size_t> order;
  run_in_parallel(std::vector{1.0, 9.0, 5.0}, 1,
                  [&](std::size_t job, const auto&) { order.push_back(job); });
  EXPECT_THAT(order, ElementsAre(1, 2, 0));
}

TEST(Parallel, AFailureStopsTheOthersAndIsThrownAgain) {
  const auto work = [](std::size_t job, const std::stop_token& stop) {
    if (job == 1) throw InputError("disk full");
    EXPECT_EQ(job, 0U);
    while (!stop.stop_requested()) std::this_thread::yield();
  };
  EXPECT_THAT(
      [&] {
        run_in_parallel(std::vector{3.0, 2.0, 1.0}, 2, work);
      },
      ThrowsMessage<InputError>("disk full"));
}

}  // namespace
}  // namespace earshot::sweep
