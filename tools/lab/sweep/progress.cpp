#include "tools/lab/sweep/progress.h"

#include <fmt/core.h>

#include <cstdio>
#include <numeric>
#include <set>

#include "common/base/errors.h"
#include "tools/lab/sweep/tables.h"

namespace earshot::sweep {

void tell(const std::string& line) { std::fputs((line + '\n').c_str(), stderr); }

void try_each_case(
    const Sweep& sweep,
    const std::function<std::vector<std::string>(const scenario::ScenarioOptions&)>& plan) {
  std::set<std::string> told;
  for (std::size_t run = 0; run < sweep.runs(); run += sweep.seeds.size()) {
    try {
      for (const std::string& note : plan(sweep.options_of(run))) {
        if (told.insert(note).second) tell(note);
      }
    } catch (const InputError& error) {
      if (sweep.case_of(run).varied.empty()) throw;
      throw InputError(fmt::format("with {}: {}", sweep.case_of(run).label(), error.what()));
    }
  }
}

std::string describe_run(const Sweep& sweep, std::size_t run, const run::Result& result) {
  const std::string label = sweep.case_of(run).label();
  std::string line =
      fmt::format("{}{}--seed {}: upload {:.0f} B/s, consistency {}", label,
                  label.empty() ? "" : " ", result.seed, result.figures.upload_mean,
                  mean_and_spread({result.figures}, &score::Summary::consistency, 4));
  for (const std::string& warning : run::all_warnings(result))
    line += "\nWarning: " + warning + ".";
  return line;
}

bool Throttle::ready() {
  const auto now = std::chrono::steady_clock::now();
  if (now - last_ < period_) return false;
  last_ = now;
  return true;
}

SweepProgress::SweepProgress(std::vector<double> costs)
    : costs_(std::move(costs)), shares_done_(costs_.size()) {}

void SweepProgress::advance(std::size_t run, double share_done) {
  const std::scoped_lock lock(mutex_);
  shares_done_[run] = share_done;
  if (!throttle_.ready()) return;
  const double done = std::inner_product(costs_.begin(), costs_.end(), shares_done_.begin(), 0.0) /
                      std::accumulate(costs_.begin(), costs_.end(), 0.0);
  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - started_;
  tell(done > 0 ? fmt::format("{:.0f}% done, about {:.0f} s to go", 100 * done,
                              spent.count() * (1 - done) / done)
                : "peers are joining");
}

void SweepProgress::finish(std::size_t run, const std::string& outcome) {
  const std::scoped_lock lock(mutex_);
  shares_done_[run] = 1;
  tell(fmt::format("[{}/{}] {}", ++finished_, costs_.size(), outcome));
}

}  // namespace earshot::sweep
