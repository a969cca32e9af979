#include "tools/launch/hosts/ssh.h"

#include <fmt/format.h>

#include "common/base/numbers.h"
#include "tools/launch/hosts/attachments.h"
#include "tools/launch/hosts/token.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::hosts {
namespace {

// ssh hands its command to the remote shell, which starts in the home folder.
std::string remote_command(std::string_view program) {
  const std::string path =
      program.starts_with("~/") ? fmt::format(".{}", program.substr(1)) : std::string(program);
  // ssh has shown who both ends are, so they need no token.
  return fmt::format("env {}= '{}' host --launcher -", kTokenVariable,
                     fmt::join(split(path, "'"), R"('\'')"));
}

class Ssh final : public Scheduler {
 public:
  explicit Ssh(const HostOptions& options)
      : options_(options), program_(swarm::find_program("ssh")) {}

  // Hosts end by themselves once their streams are closed.
  ~Ssh() override { attachments_.await_all(std::chrono::seconds(has_hosts_ ? 10 : 0)); }
  Ssh(const Ssh&) = delete;
  Ssh& operator=(const Ssh&) = delete;

  void launch(const run::RunFolder& folder, RemoteHosts& hosts,
              swarm::RunClock& /*clock*/) override {
    swarm::tell(fmt::format("calling {} hosts with ssh", options_.ssh_hosts.size()));
    hosts_ = &hosts;
    for (const std::string& host : options_.ssh_hosts) {
      Words command{program_};
      // Of two values, ssh takes the first. It has no terminal to ask for a password on.
      command.insert(command.end(), options_.ssh_options.begin(), options_.ssh_options.end());
      command.insert(
          command.end(),
          {"-T", "-oBatchMode=yes", "-oRemoteCommand=none", "--", host,
           remote_command(options_.remote_program.empty() ? "earshot" : options_.remote_program)});
      hosts.admit(attachments_.attach(host, std::move(command), folder.scheduler_output()), "",
                  host);
    }
  }

  void check() override {
    has_hosts_ = hosts_->machines() == options_.count;
    if (const auto ended = attachments_.find_ended()) {
      throw std::runtime_error(fmt::format("ssh to {} ended:{}", ended->host, ended->last_output));
    }
  }

  [[nodiscard]] std::string advice() const override {
    return "\nssh must log in without asking, to a shell that prints nothing. That must find this "
           "version of "
           "earshot on its PATH, or at --ssh-earshot";
  }

  [[nodiscard]] bool is_one_machine() const override { return false; }

 private:
  HostOptions options_;
  std::string program_;
  const RemoteHosts* hosts_ = nullptr;
  bool has_hosts_ = false;
  Attachments attachments_;
};

}  // namespace

std::unique_ptr<Scheduler> use_ssh(const HostOptions& options) {
  return std::make_unique<Ssh>(options);
}

}  // namespace earshot::hosts
