#include <gmock/gmock.h>

#include "common/platform/files.h"
#include "common/platform/ip_text.h"
#include "tests/support/temp_folder.h"

namespace earshot::platform {
namespace {

TEST(Files, AreMappedUpToALimit) {
  const test::TempFolder folder;
  const std::string path = folder.write("five", "12345");
  EXPECT_EQ(map_file(path, 5).value().bytes, "12345");
  EXPECT_FALSE(map_file(path, 4));
  EXPECT_THROW((void)map_file(folder / "absent", 5), std::system_error);
}

TEST(Files, WithASecretAreReplacedWhole) {
  const test::TempFolder folder;
  ASSERT_FALSE(replace_secret_file(folder / "key", "the first\n"));
  ASSERT_FALSE(replace_secret_file(folder / "key", "second\n"));
  EXPECT_EQ(test::read_file(folder / "key"), "second\n");
  EXPECT_TRUE(replace_secret_file(folder / "absent/key", ""));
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

TEST(Files, GrowAtTheirEnd) {
  const test::TempFolder folder;
  const std::string path = folder.write("log", "a");
  std::error_code error;
  EXPECT_EQ(AppendOnlyFile(path).append("bc", error), 2);
  EXPECT_EQ(test::read_file(path), "abc");
}

TEST(Ipv6Text, LeavesOutTheLongestRunOfZeros) {
  EXPECT_EQ(ipv6_text({0x20, 0x01, 0x0d, 0xb8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 7}), "2001:db8::7");
}

}  // namespace
}  // namespace earshot::platform
