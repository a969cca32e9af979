#include "tools/servers/store/object_files.h"

#include <gmock/gmock.h>

#include "common/base/errors.h"

namespace earshot::store {
namespace {

using objects::Object;
using testing::ElementsAre;
using testing::HasSubstr;

std::string error_of(std::string_view content) {
  try {
    return std::to_string(parse_objects(content, "f").objects.size()) + " objects";
  } catch (const InputError& error) {
    return error.what();
  }
}

TEST(ObjectFiles, BothFormatsGiveBackEveryBit) {
  const std::vector<Object> all{{1, 1, {0.1, -1e-7}, ""},
                                {UINT32_MAX, 9, {1e9, 1.0 / 3}, std::string("\xfa\0,\"\n", 5)},
                                {5, 2, {1, 2}, std::string(512, 'x')}};
  const Contents stored{1, std::uint64_t{1} << 32U, all};
  EXPECT_EQ(parse_objects(to_csv(stored), "f").objects, all);
  EXPECT_EQ(parse_objects(to_json_lines(stored), "f").objects, all);
  EXPECT_THAT(to_csv(stored), HasSubstr(",'+g")) << "a spreadsheet must not take it for a formula";
  EXPECT_EQ(error_of(to_csv({})), "0 objects");
  EXPECT_EQ(error_of(to_json_lines({})), "0 objects");
}

TEST(ObjectFiles, ARestoreGivesOutNoIdASecondTime) {
  for (const Contents& stored : {Contents{1, 8, {{1, 1}}}, Contents{1, 8}}) {
    for (const std::string& text : {to_csv(stored), to_json_lines(stored)}) {
      const Contents restored = plan_import({}, parse_objects(text, "f"));
      EXPECT_EQ(restored.next_id, 8) << text;
      EXPECT_EQ(restored.objects, stored.objects);
    }
  }
}

TEST(ObjectFiles, ExportsOfFormats1And2StillOpen) {
  for (
      const char* text :
      {"id,x,y,data,version,format\n4,120,90,c3dvcmQ=,2,1\n",
       "id,x,y,data,version,format,nextId\n4,120,90,c3dvcmQ=,2,2,5\n",
       R"({"id":4,"position":{"x":120,"y":90},"data":"c3dvcmQ=","version":2,"format":2,"nextId":5})",
       R"({"id":4,"position":{"x":120,"y":90},"data":"c3dvcmQ=","version":2,"format":1})"}) {
    const Contents restored = plan_import({}, parse_objects(text, "f"));
    EXPECT_THAT(restored.objects, ElementsAre(Object{4, 2, {120, 90}, "sword"}));
    EXPECT_EQ(restored.next_id, 5);
  }
}

TEST(ObjectFiles, ReadTheSameHoweverTheyAreSaved) {
  for (const char* text :
       {"Loot of level 2\n\nx,y,text\n1500,2.5,#1\u00A0sword\n",
        "[Loot];;\r\nExported;2024;\r\ntext;y;x\r\n#1\u00A0sword;2,5;1.500\r\n",
        "x\ty\ttext\n1,500\t2.5\t#1\u00A0sword",
        "[\n{\"x\":1500,\"y\":2.5,\n\"text\":\"#1\u00A0sword\"}\n]",
        "{\"id\":null,\"x\":1.5e3,\"y\":\"2,5\",\"text\":\"#1\u00A0sword\"}\r\n"}) {
    EXPECT_THAT(parse_objects(text, "f").objects,
                ElementsAre(Object{0, 0, {1500, 2.5}, "#1\u00A0sword"}))
        << text;
  }
}

TEST(ObjectFiles, ANumberInThousandsNeedsTheFlag) {
  const char* text = "x,y,text\n\"1,500\",800,\"1,5\"\n";
  EXPECT_THAT(error_of(text),
              HasSubstr("f:2: \"1,500\" is ambiguous: it is 1500 with --decimal point"));
  EXPECT_EQ(
      parse_objects(text, "f", {.decimal = table::DecimalMark::kPoint}).objects.at(0).position.x,
      1500);
  EXPECT_EQ(
      parse_objects(R"({"x":1.125,"y":"1.125"})", "f", {.decimal = table::DecimalMark::kComma})
          .objects.at(0)
          .position,
      (Vec2{1.125, 1125}));
}

TEST(ObjectFiles, ASpreadsheetsFileKeepsItsText) {
  EXPECT_THAT(parse_objects("X;Y;Text;\n1,5;2;\" a;\"\"b\"\"\n\nc\";\n;;;\n3; 4 ;#5", "f").objects,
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
  EXPECT_THAT(error_of(R"({"x":1,"y":2,"format":4})"), HasSubstr("format 4 is newer"));
  EXPECT_THAT(error_of("[\n{\"x\":1,\n\"y\":2},\n{\"x\":1}]"), HasSubstr("f:4: y must be"));
  EXPECT_THAT(error_of(R"([{"x":1,"y":2},)"), HasSubstr("the array never closes"));
  EXPECT_THAT(error_of("// Loot\n[{\n\"x\": NaN,\n\"y\": 2}]"),
              HasSubstr("f:3: expected one whole JSON"));
  EXPECT_THAT(error_of("1,2,a\nx,y,text\n3,4,b"), HasSubstr("f:1: this looks like data"));
  EXPECT_THAT(error_of("1,2,a\n"), HasSubstr("f:1: expected a header with x and y"));
}

TEST(ObjectFiles, AnImportRaisesTheVersionOfWhatItChangesAndReusesNoId) {
  const Contents stored{4, 10, {{1, 5, {1, 1}, "a"}, {2, 5, {2, 2}, "b"}}};
  const Contents changes =
      plan_import(stored, {{{0, 0, {3, 3}}, {1, 1, {1, 1}, "a"}, {2, 1, {2, 2}, "c"}, {20, 0}}});
  EXPECT_THAT(changes.objects, ElementsAre(Object{21, 1, {3, 3}}, Object{1, 5, {1, 1}, "a"},
                                           Object{2, 6, {2, 2}, "c"}, Object{20, 1}));
  EXPECT_EQ(changes.next_id, 22);
}

TEST(ObjectFiles, BothFormatsGiveBackLocksAndOwners) {
  Contents stored{1, 4, {{1, 1}, {2, 1}, {3, 1}}};
  stored.objects[0].lock(identity::PublicKey{0x12, 0xe3});
  stored.objects[1].lock(std::nullopt);
  EXPECT_EQ(parse_objects(to_csv(stored), "f").objects, stored.objects);
  EXPECT_EQ(parse_objects(to_json_lines(stored), "f").objects, stored.objects);
}

TEST(ObjectFiles, ALockIsReadAsPeopleAndSpreadsheetsWriteIt) {
  const auto is_locked = [](const std::string& cell) {
    return parse_objects("x;y;Locked\n1;2;" + cell, "f").objects.at(0).locked;
  };
  for (const char* cell : {"true", "TRUE", " Yes ", "y", "1", "1.0", "1,00", "x", "WAHR", "VRAI"})
    EXPECT_TRUE(is_locked(cell)) << cell;
  for (const char* cell : {"false", "False", "no", "0", "0.0", "", "NA", "FALSCH"})
    EXPECT_FALSE(is_locked(cell)) << cell;

  EXPECT_THAT(error_of("x,y,locked\n1,2,maybe"), HasSubstr("f:2: locked must be true or false"));
  EXPECT_THAT(error_of("x,y,locked,owner\n1,2,1,26acc5664ede4d50"), HasSubstr("not the peer id"));
  EXPECT_THAT(error_of("x,y,owner\n1,2," + std::string(64, 'a')),
              HasSubstr("f:2: only a locked object has an owner"));
}

TEST(ObjectFiles, OnlyAnImportThatNamesLocksChangesOne) {
  Contents stored{1, 2, {{1, 5}}};
  stored.objects[0].lock(identity::PublicKey{7});
  const auto after = [&](const char* text) {
    return plan_import(stored, parse_objects(text, "f")).objects.at(0);
  };
  EXPECT_EQ(after("id,x,y\n1,0,0"), stored.objects[0]);
  EXPECT_EQ(after("id,x,y,locked\n1,0,0,false"), (Object{1, 6}));
  EXPECT_EQ(after("id,x,y,locked\n1,0,0,true"), (Object{.id = 1, .version = 6, .locked = true}));
}

}  // namespace
}  // namespace earshot::store
