#include <gmock/gmock.h>

#include <csignal>

#include "common/platform/files.h"
#include "common/platform/process.h"
#include "common/platform/threads.h"
#include "tests/support/temp_folder.h"

namespace earshot::platform {
namespace {

using std::filesystem::perms;

perms mode_of(const std::string& path) { return std::filesystem::status(path).permissions(); }

bool is_held(int signal) {
  sigset_t mask;
  pthread_sigmask(SIG_BLOCK, nullptr, &mask);
  return sigismember(&mask, signal) == 1;
}

TEST(Files, WithASecretAreBornPrivateAndKeepALaterMode) {
  const test::TempFolder folder;
  const std::string path = folder / "key";
  ASSERT_FALSE(replace_secret_file(path, "first"));
  EXPECT_EQ(mode_of(path), perms{0600});

  std::filesystem::permissions(path, perms{0640});
  ASSERT_FALSE(replace_secret_file(path, "second"));
  EXPECT_EQ(test::read_file(path), "second");
  EXPECT_EQ(mode_of(path), perms{0640});
  EXPECT_EQ(replace_secret_file(folder / "absent/key", ""), std::errc::no_such_file_or_directory);
}

TEST(Files, GetTheCreationModeOnlyWhileItLasts) {
  const test::TempFolder folder;
  const std::string before = folder.write("before", "");
  {
    const CreationMode mode(perms::owner_read);
    EXPECT_EQ(mode_of(folder.write("during", "")), perms::owner_read);
  }
  EXPECT_EQ(mode_of(folder.write("after", "")), mode_of(before));
}

TEST(Files, TellWhyTheyCannotGrow) {
  std::error_code error;
  EXPECT_EQ(AppendOnlyFile("/dev/full").append("d", error), 0);
  EXPECT_EQ(error, std::errc::no_space_on_device);
}

TEST(Programs, GiveTheirExitStatus) {
  EXPECT_EQ(run_to_end({"sh", "-c", "exit 2"}), 2);
  EXPECT_EQ(run_to_end({"sh", "-c", "kill -KILL $$"}), std::nullopt);
}

TEST(Programs, ThatAreMissingCannotBeStarted) {
  EXPECT_THROW((void)run_to_end({"/absent/program"}), std::system_error);
}

TEST(Threads, TakeNoSignalAndLeaveTheCallerAsItWas) {
  bool was_held = false;
  start_thread([&] { was_held = is_held(SIGTERM); }).join();
  EXPECT_TRUE(was_held);
  EXPECT_FALSE(is_held(SIGTERM));
}

}  // namespace
}  // namespace earshot::platform
