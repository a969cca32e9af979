#include <gmock/gmock.h>

#include "common/base/errors.h"
#include "common/text/output_file.h"
#include "common/text/text_file.h"
#include "tests/support/temp_folder.h"
#include "tools/readers/encoding/encoding.h"

namespace earshot::text {
namespace {

namespace fs = std::filesystem;
using namespace std::string_literals;
using testing::AllOf;
using testing::HasSubstr;
using testing::ThrowsMessage;

std::string decoded(const std::string& bytes, const std::string& name = "") {
  try {
    return encoding::decode(bytes, "f", name);
  } catch (const InputError& error) {
    return error.what();
  }
}

TEST(Text, IsNeverAlteredOnTheWayIn) {
  const std::string text = "10\u00A0km\r\nb\rc\uFEFF\x1A";
  EXPECT_EQ(decoded(text), text);
  EXPECT_EQ(decoded("\xEF\xBB\xBF" + text), text);
}

TEST(Text, IsUtf16ByItsMark) {
  EXPECT_EQ(decoded("\xFF\xFE\xE9\0\x3D\xD8\0\xDE"s), "é😀");
  EXPECT_EQ(decoded("\xFE\xFF\0\xE9\xD8\x3D\xDE\0"s, "windows-1252"), "é😀");
  EXPECT_THAT(decoded("\xFF\xFE\n\0\x3D\xD8z\0"s), HasSubstr("f:2: this is not UTF-16"));
  EXPECT_THAT(decoded("\xFF\xFEz\0z"s), HasSubstr("f:1: this is not UTF-16"));
}

TEST(Text, InAnotherEncodingNeedsTheFlag) {
  const std::string sword =
      "x;y;text\r\n1;2;\xE9p\xE9"
      "e";
  EXPECT_THAT(decoded(sword), AllOf(HasSubstr("f:2: "), HasSubstr("--encoding")));
  EXPECT_EQ(decoded(sword, "windows-1252"), "x;y;text\r\n1;2;épée");
  EXPECT_THAT(decoded("a\0b\0"s), AllOf(HasSubstr("f:1: "), HasSubstr("--encoding")));
  EXPECT_EQ(decoded("a\0b\0"s, "utf-16le"), "ab");
  EXPECT_THAT(decoded("a\n\n\x81", "windows-1252"), HasSubstr("f:3: this is not windows-1252"));
  EXPECT_THAT(decoded("a", "klingon"), HasSubstr("--encoding: \"klingon\" is not known"));
}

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
  EXPECT_NO_THROW(refuse_to_replace("--out", "/dev/null", false));
}

TEST(OutputFile, KeepsALinkAndThePermissions) {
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
