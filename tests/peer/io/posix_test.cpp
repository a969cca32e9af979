#include <gmock/gmock.h>
#include <unistd.h>

#include <csignal>

#include "common/base/clock.h"
#include "common/base/errors.h"
#include "peer/io/driver.h"
#include "peer/io/signals.h"
#include "tests/support/temp_folder.h"
#include "tests/support/wait.h"

namespace earshot::io {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr std::string_view kOldIdentity = "earshot-identity 1\nid 00000000000000ab\nlife 5\n";

TEST(Identity, ThatIsReadOnlyOpensUnlessItNeedsAKey) {
  namespace fs = std::filesystem;
  const test::TempFolder folder;
  const std::string old = folder.write("old", kOldIdentity);
  const keys::Key seed = resume_identity(folder / "new").seed;
  fs::permissions(folder.path(), fs::perms::group_exec | fs::perms::others_exec,
                  fs::perm_options::add);
  for (const std::string& path : {old, folder / "new"})
    fs::permissions(path, fs::perms::owner_read | fs::perms::group_read | fs::perms::others_read);
  // Root may write to any file.
  constexpr uid_t kNobody = 65534;
  const uid_t user = geteuid();
  if (user == 0 && seteuid(kNobody) != 0) GTEST_SKIP() << "there is no user but root";
  EXPECT_THAT([&] { return resume_identity(old); },
              ThrowsMessage<InputError>(HasSubstr("earshot identity " + old)));
  EXPECT_EQ(resume_identity(folder / "new").seed, seed);
  ASSERT_EQ(seteuid(user), 0);
  EXPECT_EQ(test::read_file(old), kOldIdentity);
}

TEST(Signals, AreHeardWhileTheTaskIsAlwaysDue) {
  struct Busy : Loop::Task {
    [[nodiscard]] Time next_wake() const override { return kLongAgo; }
    void poll() override {
      if (signals.take_hangup() && ++hangups == 1) std::raise(SIGTERM);
      if (monotonic_now() > give_up) throw std::runtime_error("the loop did not stop");
    }

    Loop loop;
    Signals signals{loop};
    Time give_up = monotonic_now() + test::kPatience;
    int hangups = 0;
  } task;
  std::raise(SIGHUP);
  task.loop.run(task);
  EXPECT_EQ(task.hangups, 1);
}

}  // namespace
}  // namespace earshot::io
