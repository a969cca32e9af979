#pragma once

#include <chrono>
#include <cstddef>
#include <mutex>
#include <string>
#include <vector>

namespace earshot::sweep {

/// A line on stderr.
void tell(const std::string& line);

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
