#include "tools/launch/hosts/attachments.h"

#include <sys/socket.h>

#include <array>
#include <csignal>

#include "common/base/clock.h"

namespace earshot::hosts {

platform::Descriptor Attachments::attach(const std::string& host, Words command,
                                         const std::filesystem::path& errors) {
  if (!errors_) errors_ = swarm::open_output(errors_path_ = errors);
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot talk to " + host);
  platform::Descriptor ours(ends[0]);
  const platform::Descriptor theirs(ends[1]);
  children_.emplace_back(std::piecewise_construct, std::tuple(host),
                         std::tuple(std::move(command), swarm::Spawning{.errors = errors_.get(),
                                                                        .talk = theirs.get()}));
  return ours;
}

std::optional<Attachments::Ended> Attachments::find_ended() {
  for (auto& [host, child] : children_) {
    if (child.wait()) return Ended{host, swarm::indented(swarm::read_last_lines(errors_path_))};
  }
  return std::nullopt;
}

void Attachments::await_all(Duration longest) {
  const Time deadline = monotonic_now() + longest;
  for (auto& [host, child] : children_) child.wait(deadline - monotonic_now());
}

void Attachments::kill_all() {
  for (auto& [host, child] : children_) child.signal(SIGKILL);
  children_.clear();
}

}  // namespace earshot::hosts
