#include "peer/spread/seen_window.h"

#include <gtest/gtest.h>

#include <set>

#include "common/base/random.h"

namespace earshot::spread {
namespace {

TEST(SeenWindow, AdmitsEachRecentNumberOnceInAnyOrder) {
  Random random(1);
  SeenWindow window;
  std::set<std::int64_t> seen;
  std::int64_t newest = 0;
  for (int step = 0; step < 20'000; ++step) {
    const std::int64_t ahead =
        static_cast<std::int64_t>(random.below(step % 500 == 0 ? 300 : 80)) - 70;
    const bool is_new = ahead > -64 && seen.insert(newest + ahead).second;
    ASSERT_EQ(window.admit(ahead), is_new) << step;
    newest += std::max<std::int64_t>(ahead, 0);
  }
}

}  // namespace
}  // namespace earshot::spread
