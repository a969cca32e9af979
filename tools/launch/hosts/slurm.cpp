#include "tools/launch/hosts/slurm.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdlib>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "tools/analysis/run/line_reader.h"
#include "tools/launch/hosts/child.h"
#include "tools/launch/hosts/token.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::hosts {
namespace {

using namespace std::chrono_literals;

// For joining and leaving. The limit frees the nodes even if the launcher's machine goes away.
constexpr double kSpareMinutes = 10;

bool chooses_cores(const std::string& option) {
  return std::ranges::any_of(
      std::array{"--cpus-per-task", "-c", "--oversubscribe", "-s", "--exclusive", "--overcommit"},
      [&](const char* name) { return option.starts_with(name); });
}

/// Gets a swarm's hosts as nodes of a Slurm cluster, through srun.
class Slurm final : public Scheduler {
 public:
  Slurm(const scenario::Scenario& scenario, const HostOptions& options)
      : options_(options),
        listener_(std::in_place, "--launcher-port",
                  io::HostPort{"0.0.0.0", options.launcher_port}) {
    if (const auto nodes = nodes_of_allocation(); nodes && *nodes < options.count) {
      throw InputError(
          fmt::format("--hosts {}: this allocation has only {}", options.count, *nodes));
    }
    try {
      command_ = {swarm::find_program("srun")};
    } catch (const std::runtime_error&) {
      throw std::runtime_error("--on slurm needs srun on PATH; on Debian, it is in slurm-client");
    }
    command_.insert(command_.end(), {fmt::format("--nodes={}", options.count),
                                     fmt::format("--ntasks={}", options.count),
                                     "--ntasks-per-node=1", "--job-name=earshot", "--cpu-bind=none",
                                     "--input=none", "--chdir=/", "--export=ALL", "--label",
                                     // The run goes on when a node or its task fails.
                                     "--no-kill", "--kill-on-bad-exit=0", "--wait=0"});
    if (std::getenv("SLURM_JOB_ID") == nullptr) {
      command_.push_back(fmt::format(
          "--time={}", std::ceil((scenario.warm_up() + scenario.seconds()) / 60 + kSpareMinutes)));
      if (std::ranges::none_of(options.slurm_options, chooses_cores)) {
        command_.emplace_back("--exclusive");
      }
    } else if (std::getenv("SLURM_STEP_ID") != nullptr) {
      // We are a step ourselves, as under srun --pty bash, and ours would wait for its cores.
      command_.emplace_back("--overlap");
    }
    // Of two values, srun takes the later.
    command_.insert(command_.end(), options.slurm_options.begin(), options.slurm_options.end());
  }

  // Hosts end by themselves once dismissed. If they do not, SIGTERM makes srun cancel the job.
  ~Slurm() override {
    if (srun_ && has_hosts_) srun_->wait(10s);
  }
  Slurm(const Slurm&) = delete;
  Slurm& operator=(const Slurm&) = delete;

  void launch(const run::RunFolder& folder, RemoteHosts& hosts,
              swarm::RunClock& /*clock*/) override {
    const std::string program = options_.remote_program.empty()
                                    ? std::filesystem::read_symlink("/proc/self/exe").string()
                                    : options_.remote_program;
    command_.insert(command_.end(),
                    {program, "host", fmt::format("--launcher=:{}", listener_->local().port)});
    hosts.listen(std::move(*listener_), export_fresh_token());
    hosts_ = &hosts;

    const platform::Descriptor errors = swarm::open_output(folder.scheduler_output());
    output_.emplace(folder.scheduler_output(), kLongestLine, swarm::tell);
    swarm::tell(fmt::format("asking Slurm for {} nodes", options_.count));
    srun_.emplace(command_, swarm::Spawning{.errors = errors.get()});
  }

  void check() override {
    const std::optional<int> status = srun_->wait();
    has_hosts_ = hosts_->machines() == options_.count;

    output_->poll([&](std::string_view line, std::uint64_t) {
      swarm::tell(swarm::printable(line));
      if (!task_failed_ && line.starts_with("srun: error:") &&
          line.find(": task") != std::string_view::npos)
        task_failed_ = Clock::now();
    });
    if (task_failed_ && (status || Clock::now() - *task_failed_ > kWaitForLastWords))
      throw std::runtime_error("earshot host failed on a node");
    if (status)
      throw std::runtime_error("srun " + swarm::describe_status(*status) +
                               " before all hosts were there");
  }

  [[nodiscard]] bool is_one_machine() const override { return false; }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::size_t kLongestLine = 10'000;
  // srun may report a failed task before it passes on what the task said of the cause.
  static constexpr std::chrono::seconds kWaitForLastWords{2};

  HostOptions options_;
  std::optional<TcpListener> listener_;
  Words command_;
  const RemoteHosts* hosts_ = nullptr;
  bool has_hosts_ = false;
  std::optional<Clock::time_point> task_failed_;
  std::optional<run::LineReader> output_;
  std::optional<Child> srun_;
};

}  // namespace

std::optional<std::size_t> nodes_of_allocation() {
  const char* nodes = std::getenv("SLURM_JOB_NUM_NODES");
  if (nodes == nullptr || std::getenv("SLURM_JOB_ID") == nullptr) return std::nullopt;
  return parse_integer_flag("SLURM_JOB_NUM_NODES", nodes, 1, INT32_MAX);
}

std::unique_ptr<Scheduler> use_slurm(const scenario::Scenario& scenario,
                                     const HostOptions& options) {
  return std::make_unique<Slurm>(scenario, options);
}

}  // namespace earshot::hosts
