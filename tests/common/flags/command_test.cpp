#include "common/flags/command.h"

#include <gmock/gmock.h>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/flags/values.h"
#include "tests/support/temp_folder.h"

namespace earshot::flags {
namespace {

using testing::ElementsAre;
using testing::FieldsAre;
using testing::HasSubstr;

class Flags : public testing::Test {
 protected:
  Flags() {
    command.flag("log", "FILE", "Where to write", "none", store(log));
    command.flag("position", "X,Y", "Where to start", "",
                 [this](std::string_view text) { position = parse_position("--position", text); });
    command.repeatable("join", "HOST:PORT", "A peer",
                       [this](std::string_view text) { joins.emplace_back(text); });
    command.toggle("quiet", "Say less", quiet);
    command.config_file();
    command.settings(settings);
  }

  std::string error_of(const Args& args) {
    try {
      return command.parse(args) ? "accepted" : "printed";
    } catch (const InputError& error) {
      return error.what();
    }
  }

  std::string error_of_config(std::string_view contents) {
    return error_of({"--config", folder.write("c.toml", contents)});
  }

  Command command{"tool", "Does things."};
  test::TempFolder folder;
  std::string log;
  Vec2 position;
  Args joins;
  bool quiet = false;
  Settings settings;
};

TEST_F(Flags, TakeTheLastValueUnlessRepeatable) {
  ASSERT_TRUE(command.parse({"--log", "a", "--join", "[::1]:1", "--log=b", "--join=x:2", "--quiet",
                             "--position", "-1,2.5", "--aoi", "30"}));
  EXPECT_EQ(log, "b");
  EXPECT_THAT(joins, ElementsAre("[::1]:1", "x:2"));
  EXPECT_TRUE(quiet);
  EXPECT_EQ(position, (Vec2{-1, 2.5}));
  EXPECT_EQ(settings.aoi, 30);
  EXPECT_THAT(settings.given, ElementsAre("aoi"));
}

TEST_F(Flags, WarnOfAFileThatALaterOneReplaces) {
  testing::internal::CaptureStderr();
  EXPECT_EQ(error_of({"--log=a", "--log=b", "--log=b", "--aoi=1", "--aoi=2"}), "accepted");
  EXPECT_EQ(testing::internal::GetCapturedStderr(),
            "warning: --log takes one value, so b replaces a\n");
}

TEST_F(Flags, JoinListsOfNamesButNotSequences) {
  ASSERT_TRUE(command.parse({"--map-layers=a,b", "--map-layers=c", "--fibo-sequence=1,2",
                             "--fibo-sequence=3,4", "--position=1,2", "--position=3,4"}));
  EXPECT_THAT(settings.map_layers, ElementsAre("a", "b", "c"));
  EXPECT_THAT(settings.fibo_sequence, ElementsAre(3, 4));
  EXPECT_EQ(position, (Vec2{3, 4}));
  EXPECT_THAT(error_of({"--aoi=1,2", "--aoi=3"}), HasSubstr("may add to the list or replace it"));
}

TEST_F(Flags, JoinPairsByTheirNames) {
  std::string columns;
  command.flag("columns", "A,B,...", "", "", store(columns), Repeats::kPairsJoin);
  ASSERT_TRUE(command.parse({"--columns=id=a,x=b", "--columns=y=c,id=d"}));
  EXPECT_EQ(columns, "x=b,y=c,id=d");
  ASSERT_TRUE(command.parse({"--columns=x,y", "--columns=y,x"}));
  EXPECT_EQ(columns, "y,x");
  EXPECT_THAT(error_of({"--columns=x,y", "--columns=id=a"}), HasSubstr("by order or by name"));
}

TEST_F(Flags, KeepEveryShareAndTheLaterValueForTheRest) {
  ASSERT_EQ(error_of({"--uplink=1000", "--uplink=4000@0.2", "--uplink=9000", "--uplink=8000@0.5"}),
            "accepted");
  EXPECT_EQ(settings.uplink, 9000);
  EXPECT_THAT(settings.uplink_shares, ElementsAre(FieldsAre(4000, 0.2), FieldsAre(8000, 0.5)));
}

TEST_F(Flags, TakeSharesFromAnArray) {
  ASSERT_EQ(error_of_config("uplink = ['4000@0.2', 9000, '8000@0.5']"), "accepted");
  EXPECT_EQ(settings.uplink, 9000);
  EXPECT_THAT(settings.uplink_shares, ElementsAre(FieldsAre(4000, 0.2), FieldsAre(8000, 0.5)));
}

TEST_F(Flags, ComeFromEveryConfigFile) {
  ASSERT_TRUE(command.parse({"--config", folder.write("a.toml", "aoi = 30\nrate = 20"), "--config",
                             folder.write("b.toml", "aoi = 40")}));
  EXPECT_EQ(settings.aoi, 40);
  EXPECT_EQ(settings.rate, 20);
}

TEST_F(Flags, AreSetInTheOrderOfTheirDeclarationWhereverTheyCameFrom) {
  std::string log_by_then;
  command.flag("late", "N", "", "", [&](std::string_view) { log_by_then = log; });
  ASSERT_TRUE(command.parse({"--config", folder.write("c.toml", "late = 1"), "--log=a"}));
  EXPECT_EQ(log_by_then, "a");
}

TEST_F(Flags, KeepAValueAsItWasTyped) {
  for (const std::string value : {"[a,b]", "a b", "{}", "\"q\"", "-", "%%", "a=b"}) {
    ASSERT_TRUE(command.parse({"--log", value}));
    EXPECT_EQ(log, value);
  }
}

TEST_F(Flags, NameTheMistake) {
  EXPECT_THAT(error_of({"--positon", "1,2"}),
              HasSubstr("unexpected argument \"--positon\"; see tool --help"));
  EXPECT_THAT(error_of({"-log", "a"}), HasSubstr("unexpected argument \"-log\""));
  EXPECT_THAT(error_of({"--log"}), HasSubstr("--log: 1 required FILE missing"));
  EXPECT_THAT(error_of({"--log", "--quiet"}), HasSubstr("--log needs a value"));
  EXPECT_THAT(error_of({"--log=--quiet", "--position", "x"}), HasSubstr("--position: expected"));
  EXPECT_THAT(error_of({"--log", "--aoi", "5"}), HasSubstr("--log needs a value"));
  EXPECT_THAT(error_of({"-hosts", "5"}), HasSubstr("unexpected argument \"-hosts\""));
  EXPECT_THAT(error_of({"--config="}), HasSubstr("--config needs a value"));
  EXPECT_THAT(error_of({"--log", ""}), HasSubstr("--log needs a value"));
  EXPECT_THAT(error_of({"--log=", "--quiet"}), HasSubstr("--log needs a value"));
  EXPECT_THAT(error_of({"--log=", "a"}), HasSubstr("--log needs a value"));
  EXPECT_THAT(error_of({"--join", "a:1", "b:2"}), HasSubstr("unexpected argument \"b:2\""));
  EXPECT_THAT(error_of({"--position", "1,nan"}), HasSubstr("--position: expected X,Y"));
  EXPECT_THAT(error_of({"--quiet=maybe"}), HasSubstr("--quiet: expected true or false"));
}

TEST_F(Flags, GiveOtherWordsToThePositionals) {
  std::string first;
  Args rest;
  command.positional("PATH", "", store(first));
  command.positional(
      "WORD", "", [&](std::string_view word) { rest.emplace_back(word); },
      Command::Count::kOneOrMore);
  EXPECT_THAT(error_of({"a"}), HasSubstr("WORD is required"));

  ASSERT_TRUE(command.parse({"a", "--quiet", "-1,2", "[1,2]", "", "--", "--help", "--a="}));
  EXPECT_EQ(first, "a");
  EXPECT_THAT(rest, ElementsAre("-1,2", "[1,2]", "", "--help", "--a="));
}

TEST_F(Flags, ShowDefaultsAndExamplesWithinTheWidthOfAPage) {
  command.example("tool --log a", "Write to a");
  testing::internal::CaptureStdout();
  EXPECT_EQ(error_of({"--nonsense", "--rate", "0", "-h"}), "printed");
  const std::string help = testing::internal::GetCapturedStdout();
  EXPECT_THAT(help, HasSubstr("Where to write [default: none]"));
  EXPECT_THAT(help, HasSubstr("[default: 1000x1000]"));
  EXPECT_THAT(help, HasSubstr("# Write to a\n  tool --log a\n"));
  for (const std::string_view line : split(help, "\n")) EXPECT_LE(line.size(), 100) << line;
}

TEST_F(Flags, WinOverTheConfigFile) {
  const std::string path = folder.write("c.toml", "aoi = 30\nrate = 20\njoin = [\"a:1\", \"b:2\"]");
  ASSERT_TRUE(command.parse({"--aoi", "40", "--config", path, "--join", "c:3"}));
  EXPECT_EQ(settings.aoi, 40);
  EXPECT_EQ(settings.rate, 20);
  EXPECT_THAT(joins, ElementsAre("c:3"));
}

TEST_F(Flags, AreReadFromTomlAsWindowsSavesIt) {
  ASSERT_EQ(error_of_config("\xEF\xBB\xBF# A world\r\n"
                            "log = 'C:\\logs\\#1'  # The first\r\n"
                            "join = [\r\n  \"[::1]:1\",  # Near\r\n  'b:2',\r\n]\r\n\r\n"
                            "position = [10, 20.5]\r\n"
                            "max_aoi = 1_000\r\n"
                            "\"quiet\" = true  "),
            "accepted");
  EXPECT_EQ(log, "C:\\logs\\#1");
  EXPECT_THAT(joins, ElementsAre("[::1]:1", "b:2"));
  EXPECT_EQ(position, (Vec2{10, 20.5}));
  EXPECT_EQ(settings.max_aoi, 1000);
  EXPECT_TRUE(quiet);
}

TEST_F(Flags, TakeAllOfToml) {
  ASSERT_EQ(error_of_config("state-bytes = +42\nworld = [500, 2.5e2]\nshortcuts = false\n"
                            "position = {x = 1, y = 0x10}\nlog = \"\"\"\ncaf\\u00E9\n\"\"\"\n"
                            "max.speed = 7\n[object]\ntiles = 0b1000\n"),
            "accepted");
  EXPECT_EQ(settings.state_bytes, 42);
  EXPECT_EQ(settings.world, (Vec2{500, 250}));
  EXPECT_EQ(settings.shortcuts, Shortcuts::kOff);
  EXPECT_EQ(position, (Vec2{1, 16}));
  EXPECT_EQ(log, "café");
  EXPECT_EQ(settings.max_speed, 7);
  EXPECT_EQ(settings.object_tiles, 8);
}

TEST_F(Flags, InAConfigFileAreBlamedByLine) {
  EXPECT_THAT(error_of_config("\nspead = 3"), HasSubstr("c.toml:2: unknown key \"spead\""));
  EXPECT_THAT(error_of_config("# x\n\nrate = 0"), HasSubstr("c.toml:3: --rate: expected a number"));
  EXPECT_THAT(error_of_config("aoi = 1\naoi = 2"), HasSubstr(":2: not TOML"));
  EXPECT_THAT(error_of_config("max-aoi = 1\nmax_aoi = 2"),
              HasSubstr(":2: \"max-aoi\" is already set on line 1"));
  EXPECT_THAT(error_of_config("[peer]\naoi = 1"), HasSubstr(":2: unknown key \"peer-aoi\""));
  EXPECT_THAT(error_of_config("config = 'x'"), HasSubstr(":1: unknown key \"config\""));
  EXPECT_THAT(error_of_config("\naoi: 3"), HasSubstr(":2: not TOML"));
  EXPECT_THAT(error_of_config("cast = direct"), HasSubstr("goes in quotes"));
  EXPECT_THAT(error_of_config(R"(log = "C:\logs")"), HasSubstr("between single quotes"));
  EXPECT_THAT(error_of_config(R"(log = "C:\temp")"), HasSubstr("between single quotes"));
  EXPECT_THAT(error_of_config("log = ''"), HasSubstr(":1: \"log\" needs a value"));
  EXPECT_THAT(error_of_config(std::string(5001, '.')), HasSubstr("5000 dots"));
  EXPECT_THAT(error_of_config("log = false"), HasSubstr(":1: \"log\" takes FILE, not false"));
  EXPECT_THAT(error_of_config("\n# \xE9"), HasSubstr(":2: this is not UTF-8"));
  EXPECT_THAT(error_of({"--config", folder / "absent.toml"}), HasSubstr("absent.toml"));
}

TEST(Subcommands, GetTheWordsAfterTheirName) {
  Command command("tool", "");
  Args seen;
  command.subcommand("swarm", "", [&](const Args& args) {
    seen = args;
    return 7;
  });
  EXPECT_EQ(command.dispatch({"swarm", "--help", "x"}), 7);
  EXPECT_THAT(seen, ElementsAre("--help", "x"));
  EXPECT_THAT([&] { return command.dispatch({"swam"}); },
              testing::ThrowsMessage<InputError>(HasSubstr("\"swam\"; see tool --help")));
}

}  // namespace
}  // namespace earshot::flags
