#include <gtest/gtest.h>

#include "tests/fuzz/targets.h"
#include "tests/support/paths.h"
#include "tests/support/temp_folder.h"

namespace earshot::fuzz {
namespace {

class Fuzzing : public testing::TestWithParam<Target> {};

TEST_P(Fuzzing, TakesItsSeeds) {
  const std::vector<std::string> seeds = GetParam().seeds();
  ASSERT_FALSE(seeds.empty());
  for (const std::string& seed : seeds) EXPECT_TRUE(GetParam().run(seed)) << seed.substr(0, 200);
}

// Each of these once crashed, hung or tripped a sanitizer.
TEST_P(Fuzzing, SurvivesWhatItOnceFound) {
  const auto folder = test::source_folder() / "tests/fuzz/found";
  int count = 0;
  std::error_code absent;
  for (const auto& file : std::filesystem::directory_iterator(folder, absent)) {
    if (!file.path().filename().string().starts_with(GetParam().name)) continue;
    EXPECT_NO_THROW(GetParam().run(test::read_file(file.path()))) << file.path();
    ++count;
  }
  if (count == 0) GTEST_SKIP() << "no input has made this target fail";
}

INSTANTIATE_TEST_SUITE_P(Each, Fuzzing, testing::ValuesIn(targets()),
                         [](const auto& one) { return std::string(one.param.name); });

}  // namespace
}  // namespace earshot::fuzz
