#include <gmock/gmock.h>

#include <set>

#include "tests/support/temp_folder.h"
#include "tools/lab/scenario/option_table.h"
#include "tools/launch/swarm/daemon_args.h"
#include "tools/launch/swarm/entry_choice.h"

namespace earshot::swarm {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::IsEmpty;
using testing::Optional;

auto choose(const std::vector<Candidate>& candidates, std::uint64_t seed = 1) {
  Random random(seed);
  return choose_entry_points(candidates, random);
}

TEST(EntryChoice, PrefersThoseWhoHaveJoinedAndStay) {
  const Candidate leaving{"leaving", true, false};
  const Candidate joining{"joining", false, true};
  EXPECT_THAT(choose({leaving, joining, {"joined", true, true}}), Optional(ElementsAre("joined")));
  EXPECT_THAT(choose({leaving, joining}), Optional(ElementsAre("joining")));
}

TEST(EntryChoice, StartsAWorldOnlyIfNobodyStays) {
  EXPECT_THAT(choose({}), Optional(IsEmpty()));
  EXPECT_THAT(choose({{"leaving", true, false}}), Optional(IsEmpty()));
  EXPECT_EQ(choose({{"", true, true}}), std::nullopt);
}

TEST(EntryChoice, SpreadsJoinsOverEveryone) {
  std::vector<Candidate> candidates;
  for (const char* address : {"a", "b", "c", "d", "e", "f"}) {
    candidates.push_back({address, true, true});
  }
  std::set<std::string> firsts;
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    const std::vector<std::string> chosen = choose(candidates, seed).value();
    EXPECT_EQ(std::set(chosen.begin(), chosen.end()).size(), kEntryPoints);
    firsts.insert(chosen.front());
  }
  EXPECT_EQ(firsts.size(), 6);
}

TEST(DaemonArgs, GiveEachPeerItsOwnRadiusAndHalfOfEachRoundTrip) {
  const test::TempFolder temp;
  scenario::ScenarioOptions options;
  scenario::set_option(options, "aoi", "50..300");
  scenario::set_option(options, "delay", "5");
  scenario::set_option(options, "latency", temp.write("rtt", "0 40 90\n60 0 30\n80 20 0\n"));
  scenario::Scenario scenario = scenario::plan(options);
  scenario.peers[0].aoi = 75;

  const run::RunFolder folder(temp / "run", false, "swarm");
  const auto args = prepare_daemon(scenario, scenario.peers[0], folder, {});
  EXPECT_THAT(args, Contains("--aoi=75"));
  EXPECT_THAT(args, Contains("--max-aoi=300"));
  EXPECT_THAT(args, Contains(testing::MatchesRegex("--swarm-delay=[0-9.]+,30.000,40.000")));
  EXPECT_THAT(args, Contains("--swarm-line=0,5,0,0,1,0,0,0"));
}

}  // namespace
}  // namespace earshot::swarm
