#include "tools/lab/sim/crew.h"

#include <algorithm>
#include <asio/post.hpp>
#include <asio/thread_pool.hpp>
#include <atomic>
#include <future>
#include <vector>

namespace earshot::sim {
namespace {

// Waking a thread takes about as long as a few of these jobs.
constexpr std::size_t kLeastJobsPerThread = 8;

}  // namespace

struct Crew::Pool : asio::thread_pool {
  using thread_pool::thread_pool;
};

Crew::Crew(std::size_t threads)
    : threads_(threads), pool_(threads > 1 ? std::make_unique<Pool>(threads - 1) : nullptr) {}

Crew::~Crew() = default;

void Crew::share(std::size_t jobs, const std::function<void(std::size_t job)>& work) {
  std::atomic<std::size_t> next = 0;
  const auto take_jobs = [&] {
    for (std::size_t job = next++; job < jobs; job = next++) work(job);
  };
  const std::size_t threads = std::min(threads_, jobs / kLeastJobsPerThread);
  if (threads < 2) return take_jobs();
  std::vector<std::future<void>> shifts;
  while (shifts.size() < threads) {
    std::packaged_task<void()> shift(take_jobs);
    shifts.push_back(shift.get_future());
    if (shifts.size() == threads) {
      shift();
    } else {
      asio::post(pool_->get_executor(), [task = std::move(shift)]() mutable { task(); });
    }
  }
  for (const std::future<void>& shift : shifts) shift.wait();
  for (std::future<void>& shift : shifts) shift.get();
}

}  // namespace earshot::sim
