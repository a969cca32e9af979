#include "tools/lab/soak/command.h"

#include <fmt/format.h>

#include <atomic>
#include <limits>
#include <mutex>
#include <optional>

#include "common/base/numbers.h"
#include "tools/lab/scenario/misbehaviour.h"
#include "tools/lab/scenario/scenario.h"
#include "tools/lab/soak/trial.h"
#include "tools/lab/sweep/interrupts.h"
#include "tools/lab/sweep/parallel.h"
#include "tools/lab/sweep/progress.h"

namespace earshot::soak {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::int64_t kLargestSeed = std::int64_t{1} << 53;
constexpr double kMostMinutes = 1e6;

struct Request {
  std::optional<std::uint64_t> seed;
  std::optional<std::uint64_t> seeds;
  std::optional<double> minutes;
  std::size_t jobs = sweep::usable_cores();
  bool keep_going = false;
  SettingTexts fixed;
};

std::optional<Request> parse_request(const flags::Args& args) {
  Request request;
  flags::Command command(
      "earshot soak",
      "Draws worlds and faults from seeds, lets each world calm down, and checks that its "
      "links, views and messages are right. A seed that ends in 99 draws a crowd on tight uplinks. "
      "It stops at the first seed that fails and tells its "
      "story. Without flags it runs for a minute.");
  command.flag("minutes", "M", "Try one seed after another for this long", "",
               [&](std::string_view text) {
                 request.minutes = parse_number_flag("--minutes", text, 0.001, kMostMinutes);
               });
  command.flag("seeds", "N", "Try this many seeds", "", [&](std::string_view text) {
    request.seeds = parse_integer_flag("--seeds", text, 1, kLargestSeed);
  });
  command.flag("seed", "N", "The first seed. Alone, it replays that seed and tells its story",
               "random, printed", [&](std::string_view text) {
                 request.seed = parse_integer_flag("--seed", text, 0, kLargestSeed);
               });
  for (const char* name : {"cast", "aoi-updates"}) {
    command.flag(name, "NAME", "Use this mode in every world", "drawn from the seed",
                 [&request, name](std::string_view text) {
                   Settings checked;
                   set_setting(checked, name, text);
                   request.fixed.emplace_back(name, text);
                 });
  }
  std::vector<scenario::Misbehaviour> shares;
  command.repeatable(
      "misbehave", "KIND@FRACTION",
      "While the faults last, that share of the peers drop, alter, forge or replay what they relay",
      [&](std::string_view text) {
        shares.push_back(scenario::Misbehaviour::parse("--misbehave", text));
        scenario::check_shares(shares);
        request.fixed.emplace_back("misbehave", shares.back().text());
      });
  sweep::declare_jobs_flag(command, request.jobs);
  command.toggle("keep-going", "Go on after a failure", request.keep_going);
  command.example("earshot soak --minutes 20", "Look for a failing seed");
  command.example("earshot soak --seed 42", "Replay one");
  return command.parse(args) ? std::optional(request) : std::nullopt;
}

void print_trial(std::uint64_t seed, const Trial& trial, const SettingTexts& fixed) {
  fmt::print("{}\n", fmt::join(trial.story, "\n"));
  if (trial.failure.empty()) {
    fmt::print("seed {} passed\n", seed);
    return;
  }
  fmt::print("seed {0} FAILED: {1}\nreplay it with: earshot soak --seed {0}", seed, trial.failure);
  for (const auto& [name, value] : fixed) fmt::print(" --{} {}", name, value);
  fmt::print("\n\n");
  std::fflush(stdout);
}

int search(const Request& request) {
  const std::uint64_t first = request.seed.value_or(scenario::random_seed());
  const std::uint64_t count = request.seeds.value_or(std::numeric_limits<std::uint64_t>::max());
  const double minutes = request.minutes.value_or(request.seeds ? kMostMinutes : 1);
  const auto deadline = Clock::now() + from_seconds(minutes * 60);
  sweep::tell(fmt::format("from --seed {}, {} at a time", first, request.jobs));
  sweep::catch_interrupts();

  std::atomic<std::uint64_t> next = 0;
  std::atomic<std::uint64_t> failed = 0;
  std::uint64_t done = 0;
  std::mutex mutex;
  sweep::Throttle throttle(std::chrono::seconds(10));
  const auto work = [&](std::size_t /*job*/, const std::stop_token& stop) {
    while (!stop.stop_requested() && !sweep::interrupted() && Clock::now() < deadline &&
           (request.keep_going || failed == 0)) {
      const std::uint64_t offset = next++;
      if (offset >= count) return;
      const Trial trial = run_trial(first + offset, request.fixed);
      const std::scoped_lock lock(mutex);
      ++done;
      if (!trial.failure.empty()) {
        ++failed;
        print_trial(first + offset, trial, request.fixed);
      }
      if (throttle.ready()) sweep::tell(fmt::format("{} seeds, {} failed", done, failed.load()));
    }
  };
  sweep::run_in_parallel(std::vector<double>(request.jobs, 1), request.jobs, work);
  fmt::print("{} seeds from {}: {} failed\n", done, first, failed.load());
  return failed == 0 ? 0 : 1;
}

}  // namespace

int run_soak(const flags::Args& args) {
  const std::optional<Request> request = parse_request(args);
  if (!request) return 0;
  if (!request->seed || request->seeds || request->minutes) return search(*request);
  const Trial trial = run_trial(*request->seed, request->fixed);
  print_trial(*request->seed, trial, request->fixed);
  return trial.failure.empty() ? 0 : 1;
}

}  // namespace earshot::soak
