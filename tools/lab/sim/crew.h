#pragma once

#include <cstddef>
#include <functional>
#include <memory>

namespace earshot::sim {

/// Threads that share many short jobs with their caller. They last, since each has buffers of its
/// own that are dear to make.
class Crew {
 public:
  /// The caller is one of them.
  explicit Crew(std::size_t threads);
  ~Crew();
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;

  /// Returns when all jobs are done, and throws what one of them has thrown.
  void share(std::size_t jobs, const std::function<void(std::size_t job)>& work);

 private:
  struct Pool;

  std::size_t threads_;
  std::unique_ptr<Pool> pool_;
};

}  // namespace earshot::sim
