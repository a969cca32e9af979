#include "tools/launch/swarm/process.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>

#include "common/base/numbers.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::swarm {
namespace {

namespace fs = std::filesystem;

// For the launcher's own needs, and for peers that start while others are still leaving.
constexpr rlim_t kSpare = 64;

constexpr std::size_t kCrowd = 100;

void raise_limit(int resource, std::size_t peers, std::string_view what, char ulimit_flag) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0) return;
  const rlim_t needed = peers + kSpare;
  if (limit.rlim_max < needed) {
    throw std::runtime_error(
        fmt::format("{0} peers at once need {1} {2}, but the hard limit is {3}; raise it (ulimit "
                    "-{4} {1}, which may take root or an entry in /etc/security/limits.conf), or "
                    "use fewer --peers",
                    peers, needed, what, limit.rlim_max, ulimit_flag));
  }
  limit.rlim_cur = limit.rlim_max;
  setrlimit(resource, &limit);
}

// Runs in our memory until it calls exec, so it may change nothing there.
[[noreturn]] void become(char* const* argv, char* const* environment, const Spawning& how,
                         pid_t parent) {
  constexpr int kCannotRun = 127;
  setpgid(0, 0);
  std::signal(SIGTERM, SIG_DFL);
  prctl(PR_SET_PDEATHSIG, SIGTERM);
  if (getppid() != parent) _exit(kCannotRun);
  sigset_t held;
  sigemptyset(&held);
  if (how.holds_hangups) sigaddset(&held, SIGHUP);
  sigprocmask(SIG_SETMASK, &held, nullptr);
  prctl(PR_SET_TIMERSLACK, std::chrono::nanoseconds(how.timer_slack).count());

  dup2(how.talk >= 0 ? how.talk : how.errors, STDOUT_FILENO);
  dup2(how.errors, STDERR_FILENO);
  dup2(how.talk >= 0 ? how.talk : open("/dev/null", O_RDONLY), STDIN_FILENO);
  closefrom(STDERR_FILENO + 1);
  if (!how.folder.empty() && chdir(how.folder.c_str()) != 0)
    dprintf(STDERR_FILENO, "not running in %s: %m\n", how.folder.c_str());
  execve(argv[0], argv, environment);
  dprintf(STDERR_FILENO, "%s: %m\n", argv[0]);
  _exit(kCannotRun);
}

}  // namespace

bool is_executable(const fs::path& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored) && access(path.c_str(), X_OK) == 0;
}

fs::path find_program(const std::string& name) {
  std::error_code error;
  const fs::path own_folder = fs::read_symlink("/proc/self/exe", error).parent_path();
  if (!error && is_executable(own_folder / name)) return own_folder / name;
  const char* search_path = std::getenv("PATH");
  for (const std::string_view folder : split(search_path != nullptr ? search_path : "", ":")) {
    if (!folder.empty() && is_executable(fs::path(folder) / name)) return fs::path(folder) / name;
  }
  throw std::runtime_error(
      fmt::format("cannot find {}: it is neither in {} nor on PATH", name, own_folder.string()));
}

void make_room_for(std::size_t peers, bool are_children) {
  raise_limit(RLIMIT_NOFILE, peers, "open files", 'n');
  if (are_children && geteuid() != 0) raise_limit(RLIMIT_NPROC, peers, "processes", 'u');
}

Spawning as_one_of(std::size_t daemons, Duration tick) {
  constexpr std::size_t kDaemonsPerNiceness = 25;
  constexpr std::size_t kNicest = 19;
  if (daemons <= kCrowd) return {};
  return {.niceness = static_cast<int>(std::min(daemons / kDaemonsPerNiceness, kNicest)),
          .timer_slack = std::min<Duration>(tick / 50, std::chrono::milliseconds(4))};
}

platform::Descriptor open_output(const fs::path& path) {
  platform::Descriptor file(
      open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_APPEND | O_CLOEXEC, 0666));
  if (!file) {
    throw std::runtime_error(
        fmt::format("cannot write {}: {}", path.string(), std::strerror(errno)));
  }
  return file;
}

std::string read_last_lines(const fs::path& output) {
  constexpr std::streamoff kLastBytes = 1500;
  std::ifstream file(output, std::ios::ate);
  const std::streamoff size = file.tellg();
  file.seekg(std::max<std::streamoff>(size - kLastBytes, 0));
  std::string text(std::istreambuf_iterator<char>(file), {});
  if (size > kLastBytes) text.erase(0, text.find('\n') + 1);
  return std::string(trim(text));
}

std::string indented(std::string_view output) {
  std::string text;
  for (const std::string_view line : split(trim(output), "\n")) text += "\n    " + printable(line);
  return text;
}

pid_t spawn(std::vector<std::string> command, const Spawning& how) {
  std::vector<char*> argv;
  argv.reserve(command.size() + 1);
  for (std::string& word : command) argv.push_back(word.data());
  argv.push_back(nullptr);

  std::vector<std::string> added = how.environment;
  std::vector<char*> environment;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view name(*entry, std::strcspn(*entry, "=") + 1);
    if (std::ranges::none_of(added, [&](const std::string& own) { return own.starts_with(name); }))
      environment.push_back(*entry);
  }
  for (std::string& entry : added) environment.push_back(entry.data());
  environment.push_back(nullptr);

  const pid_t parent = getpid();
  // fork() would copy the page tables of a launcher that holds the state of thousands.
  const pid_t child = vfork();
  if (child == 0) become(argv.data(), environment.data(), how, parent);
  if (child < 0) {
    throw std::runtime_error(fmt::format(
        "cannot start another process: {}; check memory, ulimit -u and the cgroup's pids.max",
        std::strerror(errno)));
  }
  if (how.niceness > 0) {
    const sched_param none{};
    sched_setscheduler(child, SCHED_BATCH, &none);  // One that wakes lets another finish its tick.
    setpriority(PRIO_PROCESS, static_cast<id_t>(child), how.niceness);
  }
  return child;
}

std::string describe_status(int status) {
  if (WIFEXITED(status)) return fmt::format("exited with status {}", WEXITSTATUS(status));
  return fmt::format("died of signal {} ({})", WTERMSIG(status), strsignal(WTERMSIG(status)));
}

std::optional<double> proportional_set_bytes(pid_t process) {
  std::ifstream file(fmt::format("/proc/{}/smaps_rollup", process));
  double kibibytes = 0;
  for (std::string word; file >> word;) {
    if (word == "Pss:" && file >> kibibytes) return kibibytes * 1024;
  }
  return std::nullopt;
}

}  // namespace earshot::swarm
