#include "tests/support/process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>

namespace earshot::test {
namespace {

constexpr int kCannotRun = 127;
constexpr int kSignalBase = 128;

void redirect(int descriptor, const std::string& path, int mode) {
  const int opened = open(path.c_str(), mode | O_CLOEXEC, 0600);
  if (opened < 0 || dup2(opened, descriptor) < 0) _exit(kCannotRun);
}

}  // namespace

Process::Process(std::vector<std::string> command, std::vector<std::string> environment) {
  std::vector<char*> argv(command.size() + 1, nullptr);
  for (std::size_t i = 0; i < command.size(); ++i) argv[i] = command[i].data();
  pid_ = fork();
  if (pid_ < 0) throw std::runtime_error("cannot start " + command.front());
  if (pid_ > 0) return;

  prctl(PR_SET_PDEATHSIG, SIGKILL);
  // A shell has the jobs that it starts in the background ignore Ctrl-C.
  std::signal(SIGINT, SIG_DFL);
  redirect(STDIN_FILENO, "/dev/null", O_RDONLY);
  redirect(STDOUT_FILENO, folder_ / "out", O_WRONLY | O_CREAT);
  redirect(STDERR_FILENO, folder_ / "err", O_WRONLY | O_CREAT);
  for (std::string& entry : environment) putenv(entry.data());
  execvp(argv[0], argv.data());
  std::perror(argv[0]);
  _exit(kCannotRun);
}

Process::~Process() {
  if (!running()) return;
  kill(pid_, SIGKILL);
  waitpid(pid_, nullptr, 0);
}

bool Process::running() {
  int status = 0;
  if (!status_ && waitpid(pid_, &status, WNOHANG) == pid_) {
    status_ = WIFEXITED(status) ? WEXITSTATUS(status) : kSignalBase + WTERMSIG(status);
  }
  return !status_;
}

void Process::signal(int number) {
  if (running()) kill(pid_, number);
}

int Process::wait(std::chrono::seconds patience) {
  if (!wait_until([this] { return !running(); }, patience)) {
    throw std::runtime_error("the process did not end; it wrote:\n" + out() + err());
  }
  return *status_;
}

Outcome run(std::vector<std::string> command, std::chrono::seconds patience) {
  Process process(std::move(command));
  const int status = process.wait(patience);
  return {status, process.out(), process.err()};
}

}  // namespace earshot::test
