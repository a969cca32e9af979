#include "tools/readers/encoding/encoding.h"

#include <gmock/gmock.h>

#include "common/base/errors.h"

namespace earshot::encoding {
namespace {

using namespace std::string_literals;
using testing::AllOf;
using testing::HasSubstr;

std::string decoded(const std::string& bytes, const std::string& name = "") {
  try {
    return decode(bytes, "f", name);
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

}  // namespace
}  // namespace earshot::encoding
