#include "tools/store/object_files.h"

#include <gmock/gmock.h>

#include "common/base/errors.h"

namespace earshot::store {
namespace {

using objects::Object;
using testing::ElementsAre;
using testing::HasSubstr;

std::string error_of(std::string_view content) {
  try {
    return std::to_string(parse_objects(content, "f").size()) + " objects";
  } catch (const InputError& error) {
    return error.what();
  }
}

TEST(ObjectFiles, BothFormatsGiveBackEveryBit) {
  const std::vector<Object> all{{1, 1, {0.1, -1e-7}, ""},
                                {UINT32_MAX, 9, {1e9, 1.0 / 3}, std::string("\xfa\0,\"\n", 5)},
                                {5, 2, {1, 2}, std::string(512, 'x')}};
  EXPECT_EQ(parse_objects(to_csv(all), "f"), all);
  EXPECT_EQ(parse_objects(to_json_lines(all), "f"), all);
  EXPECT_THAT(to_csv(all), HasSubstr(",'+g")) << "a spreadsheet must not take it for a formula";
  EXPECT_EQ(error_of(to_csv({})), "0 objects");
}

TEST(ObjectFiles, ASpreadsheetsFileKeepsItsText) {
  EXPECT_THAT(parse_objects("X;Y;Text;\n1,5;2;\" a;\"\"b\"\"\n\nc\";\n;;;\n3; 4 ;#5", "f"),
              ElementsAre(Object{0, 0, {1.5, 2}, " a;\"b\"\n\nc"}, Object{0, 0, {3, 4}, "#5"}));
}

TEST(ObjectFiles, AMistakeIsNamedWithItsLine) {
  EXPECT_THAT(error_of("x,y,text\n1,2,\"a\nb\"\n1,north,c"), HasSubstr("f:4: y must be a number"));
  EXPECT_THAT(error_of("x,y,colour\n1,2,red"), HasSubstr("f:1: \"colour\" is none of"));
  EXPECT_THAT(error_of("x,y,text\n1,2,a,b"), HasSubstr("f:2: cell 4 has no column"));
  EXPECT_THAT(error_of("x,y,data\n1,2,sword"), HasSubstr("f:2: data must be in base64"));
  EXPECT_THAT(error_of("id,x,y\n1,2,3\n1,2,3"), HasSubstr("f:3: id 1 is also on line 2"));
  EXPECT_THAT(error_of("x,y,text\n1,2,\"a"), HasSubstr("f:2: a quote opens"));
  EXPECT_THAT(error_of("x,y,text\n1,2," + std::string(513, 'a')), HasSubstr("512 bytes"));
  EXPECT_THAT(error_of("{\"x\":1,\"y\":2}\n{\"x\":1"), HasSubstr("f:2: expected one whole JSON"));
  EXPECT_THAT(error_of(R"({"x":1,"y":2,"format":2})"), HasSubstr("format 2 is newer"));
}

TEST(ObjectFiles, AnImportRaisesTheVersionOfWhatItChangesAndReusesNoId) {
  const Contents stored{4, 10, {{1, 5, {1, 1}, "a"}, {2, 5, {2, 2}, "b"}}};
  const Contents changes =
      plan_import(stored, {{0, 0, {3, 3}}, {1, 1, {1, 1}, "a"}, {2, 1, {2, 2}, "c"}, {20, 0}});
  EXPECT_THAT(changes.objects, ElementsAre(Object{21, 1, {3, 3}}, Object{1, 5, {1, 1}, "a"},
                                           Object{2, 6, {2, 2}, "c"}, Object{20, 1}));
  EXPECT_EQ(changes.next_id, 22);
}

}  // namespace
}  // namespace earshot::store
