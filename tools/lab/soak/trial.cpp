#include "tools/lab/soak/trial.h"

#include <fmt/core.h>

#include <exception>

#include "tools/lab/soak/crowd_trial.h"
#include "tools/lab/soak/invariants.h"
#include "tools/lab/soak/mishaps.h"

namespace earshot::soak {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t kTrialStream = 0x736f616b;
constexpr Duration kHealingLimit = 30s;
// Longer than any table keeps a peer that is gone.
constexpr Duration kForgetting = 16s;
constexpr Duration kSteadySpan = 3s;

constexpr std::uint64_t kBurdenStream = 0x62757264;
// A crowd takes as long as a hundred small worlds.
constexpr std::uint64_t kSeedsPerCrowd = 100;

RandomWorld burdened(RandomWorld world, std::uint64_t seed) {
  Random random(seed, kBurdenStream);
  draw_burdens(random, world);
  return world;
}

class Performance {
 public:
  Performance(std::uint64_t seed, const SettingTexts& fixed, std::vector<std::string>& story)
      : random_(seed, kTrialStream),
        stage_(burdened(draw_world(random_, fixed), seed), seed),
        mishaps_(stage_, Random(random_.next())),
        story_(story) {
    story_.push_back(stage_.world().describe());
  }

  std::string play() {
    populate();
    for (std::uint64_t left = 1 + random_.below(10); left > 0; --left) {
      tell(mishaps_.strike());
      const double longest = random_.chance(0.1) ? 30 : random_.chance(0.5) ? 4 : 0.5;
      stage_.run_for(from_seconds(random_.between(0, longest)));
    }
    mishaps_.end_all();
    stage_.allow_lies(false);
    stage_.stop_walking();
    stage_.chatter().fall_silent();
    tell("all faults end, and everyone stands still");
    if (const std::size_t count = stage_.introduce_strangers(); count > 0) {
      tell(fmt::format("{} with no way back get an entry point", count));
    }
    return judge();
  }

 private:
  void populate() {
    const double longest_wait = random_.chance(0.5) ? 0 : 0.3;
    while (stage_.host_count() < stage_.world().peers) {
      stage_.add_peer(draw_position(random_, stage_.world().settings));
      stage_.run_for(from_seconds(random_.between(0, longest_wait)));
    }
    stage_.run_for(from_seconds(random_.between(0, 6)));
  }

  // Late datagrams and timeouts may still undo a world that looks whole, so it must stay so.
  std::string judge() {
    sim::Cluster& cluster = stage_.cluster();
    const Time calm = cluster.now();
    Time last_wrong = calm;
    while (cluster.now() < std::max(calm + kForgetting, last_wrong + kSteadySpan)) {
      stage_.run_for(500ms);
      if (!stage_.deceived().empty()) return stage_.deceived();
      if (!stage_.chatter().wrong().empty()) return stage_.chatter().wrong();
      std::string wrong = check_healed(cluster);
      if (wrong.empty()) wrong = stage_.chatter().lacking();
      if (wrong.empty()) continue;
      last_wrong = cluster.now();
      if (last_wrong - calm >= kHealingLimit) return wrong;
    }
    tell(fmt::format("whole since {:.1f} s after the calm", to_seconds(last_wrong - calm)));
    return check_tables(cluster);
  }

  void tell(const std::string& event) { story_.push_back(stage_.stamped(event)); }

  Random random_;
  Stage stage_;
  Mishaps mishaps_;
  std::vector<std::string>& story_;
};

}  // namespace

Trial run_trial(std::uint64_t seed, const SettingTexts& fixed) {
  if (seed % kSeedsPerCrowd == kSeedsPerCrowd - 1) return run_crowd_trial(seed, fixed);
  Trial trial;
  Performance performance(seed, fixed, trial.story);
  try {
    trial.failure = performance.play();
  } catch (const std::exception& error) {
    trial.failure = fmt::format("a peer threw: {}", error.what());
  }
  return trial;
}

}  // namespace earshot::soak
