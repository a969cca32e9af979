#include "tools/launch/hosts/child.h"

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include <array>
#include <csignal>
#include <thread>

#include "common/base/clock.h"

namespace earshot::hosts {
namespace {

using namespace std::chrono_literals;

pid_t start(Words command, const swarm::Spawning& how) {
  std::signal(SIGCHLD, SIG_DFL);  // If our parent left it ignored, no exit would be reported.
  if (!command[0].starts_with('/')) command[0] = swarm::find_program(command[0]);
  return swarm::spawn(std::move(command), how);
}

}  // namespace

Child::Child(Words command, const swarm::Spawning& how) : pid_(start(std::move(command), how)) {}

Child::~Child() {
  signal(SIGTERM);
  if (wait(10s)) return;
  signal(SIGKILL);
  waitpid(pid_, nullptr, 0);
}

std::optional<int> Child::wait(Duration longest) {
  const Time deadline = monotonic_now() + longest;
  while (!status_) {
    int status = 0;
    if (waitpid(pid_, &status, WNOHANG) == pid_) status_ = status;
    if (status_ || monotonic_now() >= deadline) break;
    std::this_thread::sleep_for(10ms);
  }
  return status_;
}

void Child::signal(int number) {
  if (!wait()) kill(pid_, number);
}

Outcome attempt(const Words& command) {
  const platform::Descriptor output(memfd_create("output", MFD_CLOEXEC));
  Outcome outcome;
  try {
    outcome.ok = Child(command, {.errors = output.get()}).wait(10min) == 0;
  } catch (const std::runtime_error& error) {
    return {false, error.what()};
  }
  std::array<char, 4096> block;
  lseek(output.get(), 0, SEEK_SET);
  for (ssize_t size = 0; (size = read(output.get(), block.data(), block.size())) > 0;) {
    outcome.output.append(block.data(), static_cast<std::size_t>(size));
  }
  return outcome;
}

std::string demand(const Words& command) {
  Outcome outcome = attempt(command);
  if (outcome.ok) return std::move(outcome.output);
  throw std::runtime_error(
      fmt::format("\"{}\" failed:{}", fmt::join(command, " "), swarm::indented(outcome.output)));
}

}  // namespace earshot::hosts
