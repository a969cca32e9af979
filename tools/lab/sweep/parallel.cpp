#include "tools/lab/sweep/parallel.h"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <numeric>
#include <thread>
#include <vector>

#include "common/base/numbers.h"

namespace earshot::sweep {

// A batch system or a container may allow fewer cores than the machine has.
std::size_t usable_cores() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    return static_cast<std::size_t>(CPU_COUNT(&allowed));
  }
  return std::max(std::thread::hardware_concurrency(), 1U);
}

void declare_jobs_flag(flags::Command& command, std::size_t& jobs) {
  constexpr std::int64_t kMaxJobs = 1024;
  command.flag("jobs", "N",
               "Cores to use: one for each simulation, or all for a single one (1 to " +
                   std::to_string(kMaxJobs) + ")",
               "all", [&jobs](std::string_view text) {
                 jobs = static_cast<std::size_t>(parse_integer_flag("--jobs", text, 1, kMaxJobs));
               });
}

void run_in_parallel(std::span<const double> costs, std::size_t threads,
                     const std::function<void(std::size_t job, const std::stop_token&)>& work) {
  std::vector<std::size_t> order(costs.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t job) { return costs[job]; });

  std::atomic<std::size_t> next = 0;
  std::stop_source stop;
  std::exception_ptr failure;
  const auto take_jobs = [&] {
    try {
      for (std::size_t at = next++; at < order.size() && !stop.stop_requested(); at = next++) {
        work(order[at], stop.get_token());
      }
    } catch (...) {
      if (stop.request_stop()) failure = std::current_exception();
    }
  };
  {
    std::vector<std::jthread> workers;
    while (workers.size() < std::min(threads, order.size())) workers.emplace_back(take_jobs);
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace earshot::sweep
