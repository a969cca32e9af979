#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include "tools/analysis/run/result.h"
#include "tools/lab/sweep/sweep.h"

namespace earshot::sweep {

/// A line on stderr.
void tell(const std::string& line);

/// Plans each case once, so that a bad one is found before hours are spent on the others. Tells
/// each of the notes that `plan` gives once, and adds the case to an InputError.
void try_each_case(
    const Sweep& sweep,
    const std::function<std::vector<std::string>(const scenario::ScenarioOptions&)>& plan);

/// A run that has finished, with its warnings.
[[nodiscard]] std::string describe_run(const Sweep& sweep, std::size_t run,
                                       const run::Result& result);

/// Lets something happen at most once in a while of real time.
class Throttle {
 public:
  explicit Throttle(std::chrono::milliseconds period) : period_(period) {}
  [[nodiscard]] bool ready();

 private:
  std::chrono::milliseconds period_;
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

/// Tells how far a sweep is. Any thread may call it.
class SweepProgress {
 public:
  /// Each run's expected work, in any unit.
  explicit SweepProgress(std::vector<double> costs);

  void advance(std::size_t run, double share_done);
  void finish(std::size_t run, const std::string& outcome);

 private:
  std::mutex mutex_;
  std::vector<double> costs_;
  std::vector<double> shares_done_;
  std::size_t finished_ = 0;
  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  Throttle throttle_{std::chrono::seconds(5)};
};

}  // namespace earshot::sweep
