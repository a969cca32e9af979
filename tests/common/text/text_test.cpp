#include <gmock/gmock.h>

#include "common/base/errors.h"
#include "common/platform/compiler.h"
#include "common/text/output_file.h"
#include "common/text/text_file.h"
#include "tests/support/temp_folder.h"

namespace earshot::text {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using testing::ThrowsMessage;

TEST(Text, HasLinesWithAnyEnd) {
  const std::vector<Line> lines = lines_of("a\r\nb\r\rc \n \nd");
  ASSERT_EQ(lines.size(), 4);
  EXPECT_EQ(lines[0].text, "a");
  EXPECT_EQ(lines[2].text, "c ");
  EXPECT_EQ(lines[3].number, 6);
}

TEST(OutputFile, ReplacesOnlyWhenAskedOrWhereNothingIsLost) {
  const test::TempFolder folder;
  const fs::path mine = folder.write("mine", "notes");
  EXPECT_THAT([&] { refuse_to_replace("--out", mine, false); },
              ThrowsMessage<InputError>(HasSubstr("add --force")));
  EXPECT_NO_THROW(refuse_to_replace("--out", mine, true));
  EXPECT_NO_THROW(refuse_to_replace("--out", folder.write("empty", ""), false));
  if (platform::kIsWindows) return;
  EXPECT_NO_THROW(refuse_to_replace("--out", "/dev/null", false));
}

TEST(OutputFile, KeepsALinkAndThePermissions) {
  if (platform::kIsWindows) GTEST_SKIP() << "links need a privilege on Windows";
  const test::TempFolder folder;
  const fs::path secret = folder.write("secret", "old");
  fs::permissions(secret, fs::perms::owner_read | fs::perms::owner_write);
  fs::create_symlink(secret, folder / "link");
  save_file(folder / "link", "new");
  EXPECT_EQ(read_bytes(secret), "new");
  EXPECT_EQ(fs::status(secret).permissions(), fs::perms::owner_read | fs::perms::owner_write);
}

}  // namespace
}  // namespace earshot::text
