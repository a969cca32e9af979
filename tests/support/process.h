#pragma once

#include <sys/types.h>

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "tests/support/temp_folder.h"
#include "tests/support/wait.h"

namespace earshot::test {

/// A child process whose output is kept. It is killed and reaped at the end of its scope, and dies
/// with the test.
class Process {
 public:
  /// The program is looked up in PATH. `environment` adds NAME=VALUE entries to the test's own.
  explicit Process(std::vector<std::string> command, std::vector<std::string> environment = {});
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  [[nodiscard]] pid_t pid() const { return pid_; }
  [[nodiscard]] bool running();
  void signal(int number);

  /// The exit status, or 128 plus the signal that ended it. Throws if it outlasts the patience.
  int wait(std::chrono::seconds patience = kPatience);

  /// All that it has written so far.
  [[nodiscard]] std::string out() const { return read_file(folder_ / "out"); }
  [[nodiscard]] std::string err() const { return read_file(folder_ / "err"); }

 private:
  TempFolder folder_;
  pid_t pid_ = 0;
  std::optional<int> status_;
};

/// How a program ended, and what it wrote.
struct Outcome {
  int status = 0;
  std::string out;
  std::string err;
};

/// Runs a command to its end.
Outcome run(std::vector<std::string> command, std::chrono::seconds patience = kPatience);

}  // namespace earshot::test
