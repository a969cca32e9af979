#include "tools/launch/hosts/compose.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <nlohmann/json.hpp>
#include <set>
#include <thread>

#include "common/base/numbers.h"
#include "common/platform/process.h"
#include "tools/launch/hosts/attachments.h"
#include "tools/launch/hosts/kernel_tables.h"
#include "tools/launch/hosts/own_image.h"
#include "tools/launch/hosts/token.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::hosts {
namespace {

Words find_compose() {
  if (attempt({"docker", "compose", "version"}).ok) return {"docker", "compose"};
  if (attempt({"docker-compose", "version"}).ok) return {"docker-compose"};
  throw std::runtime_error(
      "--on compose needs \"docker compose\" or \"docker-compose\", and neither works here; on "
      "Debian, install docker.io and docker-compose");
}

// The groups' own daemons, and the folder that bots run in.
std::set<std::string> files_to_share(const scenario::Scenario& scenario) {
  std::set<std::string> paths;
  for (const scenario::PeerGroup& group : scenario.groups()) {
    if (!group.daemon.text.empty()) paths.insert(group.daemon.text);
    if (!group.bot.text.empty()) paths.insert(std::filesystem::current_path());
  }
  return paths;
}

// JSON is YAML too, and spares us its quoting.
std::string definition(const std::string& image, std::size_t count,
                       const std::set<std::string>& shared) {
  nlohmann::ordered_json service = {
      {"image", image},
      {"entrypoint", {"earshot", "host", "--launcher", "-"}},
      {"environment", {kTokenVariable}},  // Only its name: the value comes from our environment.
      {"scale", count},
      {"stdin_open", true},
      {"logging", {{"driver", "none"}}},  // It would keep a copy of the whole stream.
      {"read_only", true},
      {"tmpfs", "/tmp:mode=1777"},
      {"cap_drop", {"ALL"}},
  };
  for (const std::string& path : shared) {
    const std::string escaped = fmt::to_string(fmt::join(split(path, "$"), "$$"));
    service["volumes"].push_back(
        {{"type", "bind"}, {"source", escaped}, {"target", escaped}, {"read_only", true}});
    service["user"] = fmt::format("{}:{}", geteuid(), getegid());
  }
  return nlohmann::ordered_json{{"services", {{"host", service}}}}.dump(2) + '\n';
}

std::string filter_for(const std::string& project) {
  return "--filter=label=com.docker.compose.project=" + project;
}

// Waits for the end of its input, which comes if we are killed. The containers do not notice that:
// Docker keeps their input open, and its client may end before it has passed our signal on.
Words janitor_of(const std::string& project) {
  constexpr const char* kScript = R"(
    trap '' HUP TERM
    exec >/dev/null 2>&1
    read -r _
    containers=$(docker container ls --all --quiet "$1")
    docker container stop $containers
    docker container rm --force --volumes $containers
    docker network rm $(docker network ls --quiet "$1"))";
  return {"sh", "-c", kScript, "earshot-janitor", filter_for(project)};
}

// Of containers or of networks. Docker may print warnings among them.
Words ids_in(const std::string& project, const std::string& kind) {
  Words command{"docker", kind, "ls", "--quiet", "--no-trunc", filter_for(project)};
  if (kind == "container") command.emplace_back("--all");
  const std::string listing = demand(command);
  Words ids;
  for (const std::string_view line : split(listing, "\n")) {
    const auto is_digit = [](unsigned char letter) { return std::isxdigit(letter) != 0; };
    if (line.size() == 64 && std::ranges::all_of(line, is_digit)) ids.emplace_back(line);
  }
  return ids;
}

// "compose down" stops what runs and then removes what has stopped, so it misses a container that
// is still starting. Throws std::runtime_error.
void remove_all(const std::string& project, const std::string& kind) {
  constexpr int kAttempts = 10;
  for (int attempts = 1;; ++attempts) {
    Words command = ids_in(project, kind);
    if (command.empty()) return;
    if (kind == "container") command.insert(command.begin(), {"--force", "--volumes"});
    command.insert(command.begin(), {"docker", kind, "rm"});
    if (attempts == kAttempts) return static_cast<void>(demand(command));
    if (!attempt(command).ok) std::this_thread::sleep_for(std::chrono::milliseconds(500));
  }
}

/// Gets a swarm's hosts as containers of Docker Compose.
class Compose final : public Scheduler {
 public:
  Compose(const scenario::Scenario& scenario, const HostOptions& options)
      : count_(options.count),
        shared_(files_to_share(scenario)),
        project_(fmt::format("earshot-{:08x}", platform::system_entropy() >> 32U)) {
    check_neighbour_table(count_);
    if (const auto warning = check_conntrack(scenario, count_)) {
      swarm::tell("warning: " + warnings_.emplace_back(*warning));
    }
    command_ = find_compose();
    demand({"docker", "version", "--format", "{{.Server.Version}}"});
    image_ = options.image.empty() ? make_own_image(shared_) : options.image;
  }

  ~Compose() override {
    if (!launched_) return;
    // The peers have left, or have nobody to report to. No container may be started from now on.
    attachments_.kill_all();
    try {
      remove_all(project_, "container");
      remove_all(project_, "network");
    } catch (const std::runtime_error& error) {
      swarm::tell(
          fmt::format("could not remove the compose project {}: {}", project_, error.what()));
    }
    janitor_.kill_all();
  }
  Compose(const Compose&) = delete;
  Compose& operator=(const Compose&) = delete;

  void launch(const run::RunFolder& folder, RemoteHosts& hosts, swarm::RunClock& clock) override {
    run::write_file(folder.compose_file(), definition(image_, count_, shared_),
                    run::Writing::kReplace);
    command_.insert(command_.end(), {"--project-name", project_, "--file",
                                     std::filesystem::absolute(folder.compose_file())});
    swarm::tell(fmt::format("starting {} containers as the compose project {}", count_, project_));
    launched_ = true;
    lifeline_ = janitor_.attach("janitor", janitor_of(project_), "/dev/null");
    const std::string token = export_fresh_token();
    // Cut short, it might leave the engine to make a container after we have looked for the last.
    demand(with({"up", "--no-start"}));
    clock.sleep_until(clock.now());
    if (clock.interrupts() > 0) return;

    Words inspection = ids_in(project_, "container");
    if (inspection.size() != count_) {
      throw std::runtime_error(
          fmt::format("compose made {} containers, not {}", inspection.size(), count_));
    }
    inspection.insert(inspection.begin(), {"docker", "inspect", "--format={{.Name}}"});
    const std::string names = demand(inspection);
    for (const std::string_view line : split(names, "\n")) {
      if (!line.starts_with('/' + project_)) continue;
      const std::string container(line.substr(1));
      const std::string name = "host-" + container.substr(container.find_last_of("-_") + 1);
      hosts.admit(
          attachments_.attach(name, {"docker", "start", "--attach", "--interactive", container},
                              folder.scheduler_output()),
          token, name);
    }
  }

  void check() override {
    if (const auto ended = attachments_.find_ended())
      throw std::runtime_error(
          fmt::format("a container of the image {} ended:{}", image_, ended->last_output));
  }

  [[nodiscard]] bool is_one_machine() const override { return true; }
  [[nodiscard]] std::vector<std::string> warnings() const override { return warnings_; }

 private:
  [[nodiscard]] Words with(const Words& more) const {
    Words words = command_;
    words.insert(words.end(), more.begin(), more.end());
    return words;
  }

  std::size_t count_;
  std::set<std::string> shared_;
  std::string project_;
  Words command_;
  std::string image_;
  std::vector<std::string> warnings_;
  bool launched_ = false;
  Attachments attachments_;
  Attachments janitor_;
  platform::Descriptor lifeline_;
};

}  // namespace

std::unique_ptr<Scheduler> use_compose(const scenario::Scenario& scenario,
                                       const HostOptions& options) {
  return std::make_unique<Compose>(scenario, options);
}

}  // namespace earshot::hosts
