#include "tools/lab/soak/crowd_trial.h"

#include <fmt/core.h>

#include <algorithm>

#include "tools/lab/soak/invariants.h"
#include "tools/lab/soak/mishaps.h"

namespace earshot::soak {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t kCrowdStream = 0x63726f77;
constexpr Duration kLongestJoin = 60s;
constexpr Duration kSettling = 12s;
constexpr Duration kFaulty = 8s;
constexpr Duration kRecovery = 15s;
constexpr Duration kJudged = 5s;
constexpr double kTolerance = 0.01;
constexpr Duration kLastRepairs = 20s;

/// One run of the crowd. All runs of a seed walk alike.
class Run {
 public:
  Run(const RandomWorld& world, std::uint64_t seed)
      : stage_(world, seed), mishaps_(stage_, Random(seed, kCrowdStream + 1)) {
    Random places(seed, kCrowdStream + 2);
    stage_.stop_walking();
    stage_.allow_lies(false);
    while (stage_.host_count() < world.peers) {
      // The world grows in proportion, so that no peer is the entry point of a crowd.
      for (std::size_t count = 1 + stage_.host_count() / 4;
           count > 0 && stage_.host_count() < world.peers; --count)
        stage_.add_peer(
            {places.between(0, world.settings.world.x), places.between(0, world.settings.world.y)});
      stage_.run_for(500ms);
    }
  }

  /// Empty, or who has not joined.
  std::string settle() {
    const sim::Cluster& cluster = stage_.cluster();
    const Time deadline = cluster.now() + kLongestJoin;
    for (const std::size_t host : cluster.live_hosts()) {
      while (cluster.node(host)->status() == Node::Status::kJoining) {
        if (cluster.now() > deadline) return fmt::format("peer {} has not joined", host);
        stage_.run_for(500ms);
      }
    }
    stage_.start_walking();
    stage_.run_for(kSettling);
    return {};
  }

  /// Over the whole of the walk that is judged, in bytes per second.
  double measure_busiest_upload() {
    std::vector<std::uint64_t> sent(stage_.host_count());
    std::uint64_t most = 0;
    for (Duration left = kFaulty + kRecovery + kJudged; left > 0s; left -= kJudged) {
      for (std::size_t host = 0; host < sent.size(); ++host) sent[host] = sent_by(host);
      stage_.run_for(kJudged);
      for (std::size_t host = 0; host < sent.size(); ++host)
        most = std::max(most, sent_by(host) - sent[host]);
    }
    return static_cast<double>(most) / to_seconds(kJudged);
  }

  void suffer(std::vector<std::string>* story, int faults) {
    stage_.allow_lies(story != nullptr);
    for (int fault = 0; fault < faults; ++fault) {
      if (story != nullptr) story->push_back(stage_.stamped(mishaps_.strike_for_a_while()));
      stage_.run_for(kFaulty / faults);
    }
    mishaps_.end_all();
    stage_.allow_lies(false);
    if (story != nullptr) story->push_back(stage_.stamped("all faults end"));
  }

  double consistency_after_recovery() {
    stage_.run_for(kRecovery);
    double sum = 0;
    constexpr int kSamples = 10;
    for (int sample = 0; sample < kSamples; ++sample) {
      stage_.run_for(kJudged / kSamples);
      sum += consistency(stage_.cluster());
    }
    return sum / kSamples;
  }

  std::string check_messages() {
    if (!stage_.deceived().empty()) return stage_.deceived();
    Chatter& chatter = stage_.chatter();
    chatter.fall_silent();
    for (Duration left = kLastRepairs; left > 0s && !chatter.lacking().empty(); left -= 1s)
      stage_.run_for(1s);
    return chatter.wrong().empty() ? chatter.lacking() : chatter.wrong();
  }

 private:
  std::uint64_t sent_by(std::size_t host) {
    return stage_.cluster().node(host)->counters().link.sent_bytes;
  }

  Stage stage_;
  Mishaps mishaps_;
};

std::string play(std::uint64_t seed, const SettingTexts& fixed, std::vector<std::string>& story) {
  Random random(seed, kCrowdStream);
  RandomWorld world = draw_crowd(random, fixed);
  const int faults = 1 + static_cast<int>(random.below(3));
  {
    Run free(world, seed);
    if (std::string wrong = free.settle(); !wrong.empty()) return wrong;
    tighten_uplinks(random, free.measure_busiest_upload(), world);
  }
  story.push_back(world.describe());
  double calm = 0;
  {
    Run run(world, seed);
    if (std::string wrong = run.settle(); !wrong.empty()) return wrong;
    run.suffer(nullptr, faults);
    calm = run.consistency_after_recovery();
  }
  Run run(world, seed);
  if (std::string wrong = run.settle(); !wrong.empty()) return wrong;
  run.suffer(&story, faults);
  const double after = run.consistency_after_recovery();
  std::string result =
      fmt::format("consistency is {:.4f} after the faults, and {:.4f} without them", after, calm);
  if (after < calm - kTolerance) return result;
  story.push_back(result);
  return run.check_messages();
}

}  // namespace

Trial run_crowd_trial(std::uint64_t seed, const SettingTexts& fixed) {
  Trial trial;
  try {
    trial.failure = play(seed, fixed, trial.story);
  } catch (const std::exception& error) {
    trial.failure = fmt::format("a peer threw: {}", error.what());
  }
  return trial;
}

}  // namespace earshot::soak
