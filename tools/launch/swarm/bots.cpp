#include "tools/launch/swarm/bots.h"

#include <fmt/core.h>
#include <sys/wait.h>

#include <algorithm>
#include <csignal>

#include "common/base/clock.h"

namespace earshot::swarm {

Bots::~Bots() {
  for (const auto& [index, bot] : running_) kill(-bot.process, SIGKILL);
  for (const auto& [index, bot] : running_) waitpid(bot.process, nullptr, 0);
}

std::filesystem::path Bots::control_socket(std::size_t index) {
  return (sockets_ ? *sockets_ : sockets_.emplace()).path() / fmt::format("{}.sock", index);
}

void Bots::start(const Host::Bot& bot, int niceness) {
  const platform::Descriptor output = open_output(folder_.bot_output(bot.index));
  const Spawning how{.errors = output.get(),
                     .niceness = niceness,
                     .environment = {"EARSHOT_CONTROL=" + control_socket(bot.index).string(),
                                     fmt::format("EARSHOT_INDEX={}", bot.index),
                                     // Or its last words would die in a buffer.
                                     "PYTHONUNBUFFERED=1"},
                     .folder = bot.folder};
  running_[bot.index] = {spawn({"/bin/sh", "-c", bot.command}, how)};
}

void Bots::end(std::size_t index, int signal) {
  constexpr Duration kTimeToEnd = std::chrono::seconds(2);
  const auto found = running_.find(index);
  if (found == running_.end() || (found->second.must_end_by && signal != SIGKILL)) return;
  kill(-found->second.process, signal);
  found->second.must_end_by = monotonic_now() + kTimeToEnd;
}

void Bots::kill_overdue() {
  const Time now = monotonic_now();
  for (const auto& [index, bot] : running_) {
    if (now > bot.must_end_by.value_or(Time::max())) kill(-bot.process, SIGKILL);
  }
}

std::optional<Host::Exit> Bots::note_end(pid_t child, int status) {
  const auto found =
      std::ranges::find(running_, child, [](const auto& entry) { return entry.second.process; });
  if (found == running_.end()) return std::nullopt;
  const auto [index, bot] = *found;
  running_.erase(found);
  kill(-child, SIGKILL);
  if (bot.must_end_by || status == 0) return std::nullopt;
  return Host::Exit{.index = index,
                    .cause = describe_status(status),
                    .last_output = read_last_lines(folder_.bot_output(index))};
}

}  // namespace earshot::swarm
