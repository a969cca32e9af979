#include <gmock/gmock.h>

#include <csignal>
#include <future>

#include "common/platform/files.h"
#include "common/platform/ip_text.h"
#include "common/platform/process.h"
#include "common/platform/signals.h"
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

TEST(Files, AreMappedUpToALimit) {
  const test::TempFolder folder;
  const std::string path = folder.write("five", "12345");
  EXPECT_EQ(map_file(path, 5).value().bytes, "12345");
  EXPECT_FALSE(map_file(path, 4));
  EXPECT_THROW((void)map_file(folder / "absent", 5), std::system_error);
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

TEST(Files, HaveOneHolderAtATime) {
  const test::TempFolder folder;
  std::optional<LockableFile> first(std::in_place, folder / "id");
  LockableFile second(folder / "id");
  ASSERT_TRUE(first->try_lock());
  first->overwrite("a long text", false);
  first->overwrite("short", true);
  EXPECT_FALSE(second.try_lock());
  first.reset();
  EXPECT_TRUE(second.try_lock());
  EXPECT_EQ(second.read(100), "short");
}

TEST(Files, GrowAtTheirEndOrTellWhyNot) {
  const test::TempFolder folder;
  const std::string path = folder.write("log", "a");
  std::error_code error;
  EXPECT_EQ(AppendOnlyFile(path).append("bc", error), 2);
  EXPECT_EQ(test::read_file(path), "abc");
  EXPECT_EQ(AppendOnlyFile("/dev/full").append("d", error), 0);
  EXPECT_EQ(error, std::errc::no_space_on_device);
}

TEST(Programs, GiveTheirExitStatus) {
  EXPECT_EQ(run_to_end({"sh", "-c", "exit 2"}), 2);
  EXPECT_EQ(run_to_end({"sh", "-c", "kill -KILL $$"}), std::nullopt);
  EXPECT_THROW((void)run_to_end({"/absent/program"}), std::system_error);
}

TEST(BackgroundWork, TakesNoSignalAndLeavesTheCallerAsItWas) {
  const auto was_held = std::make_shared<std::promise<bool>>();
  std::future<bool> answer = was_held->get_future();
  run_in_background([was_held] { was_held->set_value(is_held(SIGTERM)); });
  EXPECT_TRUE(answer.get());
  EXPECT_FALSE(is_held(SIGTERM));
}

TEST(Ipv6Text, LeavesOutTheLongestRunOfZeros) {
  EXPECT_EQ(ipv6_text({0x20, 0x01, 0x0d, 0xb8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 7}), "2001:db8::7");
}

}  // namespace
}  // namespace earshot::platform
