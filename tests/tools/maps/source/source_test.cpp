#include <fmt/core.h>
#include <gmock/gmock.h>

#include "common/base/errors.h"
#include "tests/support/paths.h"
#include "tests/support/temp_folder.h"
#include "tests/tools/maps/maps.h"

namespace earshot::test {
namespace {

using testing::HasSubstr;

class MapFile : public testing::Test {
 protected:
  std::shared_ptr<const map::Map> baked(const std::string& text,
                                        const map_source::ReadOptions& options = {}) {
    return bake::bake(map_source::read_source(folder.write("a.tmx", text), options), {.reach = 20});
  }

  /// A letter for the middle of each 10 by 10 cell.
  std::string picture(const std::string& text, const map_source::ReadOptions& options = {}) {
    const auto map = baked(text, options);
    std::string cells;
    for (int y = 5; y < map->size().y; y += 10, cells += ' ') {
      for (int x = 5; x < map->size().x; x += 10)
        cells += is_solid(*map, {1.0 * x, 1.0 * y}) ? '#' : '.';
    }
    return cells;
  }

  std::string error_of(const std::string& text, const map_source::ReadOptions& options = {}) {
    try {
      (void)baked(text, options);
    } catch (const InputError& error) {
      return error.what();
    }
    return "no error";
  }

  static bool is_solid(const map::Map& map, Vec2 at) {
    return map.walls().is_in_solid(map.to_point(at));
  }

  static std::string tmx(const std::string& inside, const std::string& attributes = "") {
    return fmt::format("<map width='3' height='2' tilewidth='10' tileheight='10' {}>{}</map>",
                       attributes, inside);
  }
  static std::string layer(const std::string& name, const std::string& data) {
    return fmt::format("<layer name='{}' width='3' height='2'><data {}</data></layer>", name, data);
  }
  static std::string objects(const std::string& inside) {
    return tmx("<objectgroup name='Collisions'>" + inside + "</objectgroup>");
  }

  TempFolder folder;
};

TEST_F(MapFile, EveryEncodingGivesTheSameCells) {
  for (const char* data :
       {"encoding='csv'>\n1,0,0,\n0,0,2147483650\n",
        "encoding='base64'>AQAAAAAAAAAAAAAAAAAAAAAAAAACAACA",
        "encoding='base64' compression='zlib'>eJxjZMAETAwMDQAAuACE",
        "encoding='base64' compression='gzip'>\n H4sIAAAAAAACA2NkwARMDAwNAKzkVWUYAAAA\n",
        "encoding='base64' compression='zstd'>KLUv/QRYZQAAMAEAAgAAAAEAHsACnlUcXw==",
        "><tile gid='1'/><tile/><tile/><tile/><tile/><tile gid='2'/>"}) {
    EXPECT_EQ(picture(tmx(layer("Collision", data))), "#.. ..# ") << data;
  }
  EXPECT_EQ(
      picture(
          "\xEF\xBB\xBF{\"width\":3,\"height\":2,\"tilewidth\":10,\"tileheight\":10,\r\n"
          R"("layers":[{"type":"tilelayer","name":"walls","width":3,"height":2,"data":[1,0,0,0,0,2]}]})"),
      "#.. ..# ");
}

TEST_F(MapFile, AnInfiniteMapSpansItsChunksAndGroupsPassOnTheirOffsets) {
  EXPECT_EQ(picture(tmx(layer("Solid",
                              "encoding='csv'><chunk x='-2' y='-1' width='2' height='1'>1,0</chunk>"
                              "<chunk x='0' y='0' width='2' height='1'>0,1</chunk>"),
                        "infinite='1'")),
            "#... ...# ");
  const std::string grouped = tmx("<group name='Indoors' offsetx='10'>" +
                                  layer("Rocks", "encoding='csv'>1,0,0,0,0,0") + "</group>");
  EXPECT_EQ(picture(grouped, {.layers = {"indoors"}}), ".#. ... ");
  EXPECT_EQ(picture(grouped, {.layers = {"Indoors/Rocks"}}), ".#. ... ");
}

TEST_F(MapFile, ATilesOwnShapeComesFromItsTilesetAndFlipsWithIt) {
  folder.write("sets/a.tsx",
               "<tileset tilewidth='10' tileheight='10'><tile id='0'><objectgroup>"
               "<object x='0' y='0' width='4' height='2'/></objectgroup></tile></tileset>");
  const auto map =
      baked(tmx("<tileset firstgid='1' source='sets/a.tsx'/>" +
                layer("Collision", "encoding='csv'>1,2147483649,1073741825,536870913,0,0")));
  for (const Vec2 at : {Vec2{3, 1}, {17, 1}, {23, 9}, {1, 13}}) EXPECT_TRUE(is_solid(*map, at));
  for (const Vec2 at : {Vec2{1, 3}, {13, 1}, {23, 1}, {3, 11}}) EXPECT_FALSE(is_solid(*map, at));
}

TEST_F(MapFile, ObjectsTurnClockwiseAboutTheirOrigin) {
  EXPECT_EQ(picture(objects("<object x='20' y='0' width='20' height='10' rotation='90'/>")),
            ".#. .#. ");
  EXPECT_EQ(picture(objects(
                "<object x='30' y='20' rotation='180'><polygon points='0,0 12,0 0,12'/></object>")),
            "... ..# ");
  const auto oval = baked(
      objects("<object x='10' y='0' width='20' height='10' rotation='90'><ellipse/></object>"));
  EXPECT_TRUE(is_solid(*oval, {5, 19}));
  EXPECT_FALSE(is_solid(*oval, {1, 19}));
  const auto line =
      baked(objects("<object x='15' y='0' rotation='90'><polyline points='0,0 10,0'/></object>"));
  EXPECT_FALSE(line->is_clear({5, 5}, {25, 5}, {}));
  EXPECT_TRUE(line->is_clear({5, 15}, {25, 15}, {}));
}

TEST_F(MapFile, AnObjectOfTheClassDoorIsADoor) {
  const auto map =
      baked(objects("<object name='gate' type='Door' x='14' y='0' width='2' height='20'/>"));
  EXPECT_EQ(map->find_door("gate"), 0);
  EXPECT_FALSE(map->is_clear({5, 5}, {25, 5}, map->doors_at_first()));
  EXPECT_TRUE(map->is_clear({5, 5}, {25, 5}, map::OpenDoors(1)));
}

TEST_F(MapFile, AnInfiniteMapHoldsAllItsObjectsAndOffsets) {
  const std::string chunk = "encoding='csv'><chunk x='0' y='0' width='1' height='1'>1</chunk>";
  EXPECT_EQ(
      picture(tmx(layer("Ground", chunk) +
                      "<objectgroup name='Collision' offsety='10'><object x='20' y='0' width='10' "
                      "height='10'/>"
                      "<object x='0' y='-10' width='10' height='10' rotation='90'/></objectgroup>",
                  "infinite='1'")),
      "#... ...# ");
  EXPECT_EQ(picture(tmx("<group offsetx='20'>" + layer("Solid", chunk) +
                            "</group><objectgroup name='Spawns'><object x='5' "
                            "y='15'><point/></object></objectgroup>",
                        "infinite='1'")),
            "..# ... ");
}

TEST_F(MapFile, AnObjectInheritsFromItsTemplateAndThenFromItsTile) {
  const auto solid = [](const char* value) {
    return fmt::format("<properties><property name='collides' value='{}'/></properties>", value);
  };
  folder.write("sets/a.tsx", "<tileset tilewidth='10' tileheight='10'><tile id='0'>" +
                                 solid("true") +
                                 "</tile><tile id='1' type='door'><properties><property "
                                 "name='open' value='true'/></properties></tile></tileset>");
  const auto write_template = [&](const char* name, const std::string& object) {
    folder.write(name, "<template><tileset firstgid='1' source='a.tsx'/><object " + object +
                           "</object></template>");
  };
  write_template("sets/crate.tx", "gid='1'>");
  write_template("sets/ghost.tx", "gid='1'>" + solid("false"));
  write_template("sets/painting.tx", "gid='2' type='art'>");
  const std::string things =
      tmx("<tileset firstgid='5' source='sets/a.tsx'/><objectgroup name='Things'>"
          "<object gid='5' x='0' y='10'/><object template='sets/crate.tx' x='10' y='10'/>"
          "<object template='sets/ghost.tx' x='20' y='10'/>"
          "<object template='sets/ghost.tx' x='0' y='20'>" +
          solid("true") +
          "</object>"
          "<object name='gate' gid='6' type='' x='10' y='20'/>"
          "<object name='mural' template='sets/painting.tx' x='20' y='20'/></objectgroup>");
  EXPECT_EQ(picture(things), "##. #.. ");
  const auto doors = map_source::read_source(folder / "a.tmx", {}).doors;
  ASSERT_EQ(doors.size(), 1);
  EXPECT_EQ(doors[0].name, "gate");
  EXPECT_TRUE(doors[0].starts_open);
}

TEST_F(MapFile, ObjectsAreChosenByNameOrClassAndTheChoiceIsTold) {
  const std::string text = objects(
      "<object type='Wall' x='0' y='0' width='10' height='10'/>"
      "<object name='player' x='10' y='0' width='10' height='10'/>"
      "<object x='20' y='0' width='10' height='10'/>");
  EXPECT_EQ(picture(text), "### ... ");
  EXPECT_THAT(map_source::read_source(folder / "a.tmx", {}).notes,
              testing::Contains(
                  HasSubstr(R"(1 without a name, 1 "player", 1 of class "Wall"; --map-objects)")));
  EXPECT_EQ(picture(text, {.objects = {"wall"}}), "#.. ... ");
  EXPECT_EQ(picture(text, {.skipped = {"Player"}}), "#.# ... ");
  EXPECT_THAT(error_of(text, {.skipped = {"playr"}}),
              HasSubstr(R"("playr"; there are "player", "wall")"));
}

TEST_F(MapFile, WhatCannotBeReadIsNamed) {
  const std::string cells = "encoding='csv'>1,0,0,0,0,0";
  const std::string unclear = tmx(layer("Ground", cells) + layer("Trees", cells));
  EXPECT_THAT(error_of(unclear), HasSubstr("--map-layers. Its layers are \"Ground\", \"Trees\""));
  EXPECT_THAT(error_of(unclear, {.layers = {"Tree"}}), HasSubstr("no layer \"Tree\""));
  EXPECT_THAT(error_of(tmx("", "orientation='isometric'")),
              HasSubstr("\"isometric\" is not supported"));
  EXPECT_THAT(error_of(tmx(layer("Solid", "encoding='base64' compression='zstd'>AAAA"))),
              HasSubstr("its compressed data is damaged"));
  EXPECT_THAT(error_of(tmx(layer("Solid", "encoding='csv'>1,0"))),
              HasSubstr("should have 6 cells, but has 2"));
  EXPECT_THAT(error_of(tmx("<tileset firstgid='1' source='lost.tsx'/>" + layer("Solid", cells))),
              HasSubstr("lost.tsx"));
  EXPECT_THAT(error_of("<map>\n<layer"), HasSubstr("a.tmx:2"));
  EXPECT_THAT(error_of("type octile\nheight 1\nwidth 2\nmap\n.x\n"),
              HasSubstr("a.tmx:5: column 2"));
}

TEST(RealMaps, HaveAsManyBlockedCellsAsTheirFilesHold) {
  const auto data = data_folder();
  if (!data) GTEST_SKIP() << "the public maps are absent; set EARSHOT_DATA";
  struct Expected {
    const char* file;
    double cells;
  };
  for (const auto& [file, cells] : std::initializer_list<Expected>{
           {"den312d.map", 2820},
           {"ht_mansion_n.map", 26951},
           {"AR0011SR.map", 141686},
           {"Berlin_0_256.map", 17389},
           {"manaworld/maps/007-2.tmx", 3037},
           {"manaworld-2012/maps/009-2.tmx", 22781},
           {"excalibur/example-city-infinite-base64-compressed.tmx", 555 + 338},
           {"excalibur/orthogonal-infinite.tmj", 23},
           {"workadventure/office.tmj", 285},
           {"community-rpg/maps/dungeon_lvl_three_maze.json", 4468},
           {"phaser/tuxemon-town.json", 689 + 2}}) {
    const map_source::Source source = map_source::read_source(*data / "maps" / file, {});
    auto counted = static_cast<double>(source.shapes.size());
    for (const auto& run : source.cells)
      counted += (run.points[1].x - run.points[0].x) / source.cell;
    EXPECT_EQ(counted, cells) << file;
  }
  for (const auto& [file, shapes] : {std::pair("tuxemon/maps/dragonscave.tmx", 52),
                                     {"tuxemon/maps/buddha_mountain.tmx", 183},
                                     {"melonjs/map1.tmx", 19}}) {
    EXPECT_EQ(map_source::read_source(*data / "maps" / file, {}).shapes.size(), shapes) << file;
  }
}

}  // namespace
}  // namespace earshot::test
