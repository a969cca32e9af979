#include "tools/launch/swarm/local_host.h"

#include <sys/wait.h>

#include <algorithm>
#include <csignal>
#include <fstream>
#include <utility>

#include "common/base/numbers.h"
#include "peer/daemon/member/member_address.h"
#include "peer/daemon/member/second_zero.h"

namespace earshot::swarm {
namespace {

// The daemon's line "ready PEER_ID HOST:PORT", once it is whole.
std::optional<Host::Ready> read_ready(std::size_t index, const std::filesystem::path& output) {
  std::ifstream file(output);
  for (std::string line; std::getline(file, line) && !file.eof();) {
    const auto words = split(line, " ");
    if (words.size() != 3 || words[0] != "ready") continue;
    if (const auto id = parse_peer_id(words[1])) return {{index, *id, std::string(words[2])}};
  }
  return std::nullopt;
}

}  // namespace

LocalHost::LocalHost(std::filesystem::path daemon, const run::RunFolder& folder, Spawning how)
    : daemon_(std::move(daemon)), folder_(folder), how_(std::move(how)) {
  how_.holds_hangups = true;
  std::filesystem::create_directories(folder_.peer_output(0).parent_path());
  std::signal(SIGCHLD, SIG_DFL);  // If our parent left it ignored, no exit would be reported.
}

LocalHost::~LocalHost() {
  for (const auto& [index, child] : children_) ::kill(child, SIGKILL);
  for (const auto& [index, child] : children_) waitpid(child, nullptr, 0);
}

void LocalHost::start(Start order) {
  auto& [index, args, program, has_bot] = order;
  if (has_bot) args.push_back("--control=" + bots_.control_socket(index).string());
  if (std::ranges::none_of(args, [](const auto& word) { return word.starts_with("--listen="); }))
    args.push_back("--listen=" + member::address_of(index).text());
  args.push_back("--log=" + folder_.peer_log(index).string());
  if (index == run::kServerIndex) {
    args.insert(args.begin(), {find_program("earshot").string(), "world",
                               "--store=" + folder_.object_store().string()});
  } else {
    args.insert(args.begin(), program.empty() ? daemon_.string() : program);
  }
  const platform::Descriptor output = open_output(folder_.peer_output(index));
  how_.errors = output.get();
  children_.emplace(index, spawn(std::move(args), how_));
  unready_.insert(index);
}

void LocalHost::start_bot(const Bot& bot) {
  if (children_.contains(bot.index)) bots_.start(bot, how_.niceness);
}

void LocalHost::signal(std::size_t index, int number) const {
  if (const auto child = children_.find(index); child != children_.end())
    ::kill(child->second, number);
}

void LocalHost::stop(std::size_t index) {
  bots_.end(index, SIGTERM);
  signal(index, SIGTERM);
  signal(index, SIGCONT);  // In case somebody paused it.
}

void LocalHost::kill(std::size_t index) {
  bots_.end(index, SIGKILL);
  signal(index, SIGKILL);
}

void LocalHost::pass_on_hangup() {
  for (const auto& [index, child] : children_) ::kill(child, SIGHUP);
}

Host::News LocalHost::poll() {
  News news;
  int status = 0;
  for (pid_t ended = 0; (ended = waitpid(-1, &status, WNOHANG)) > 0;) {
    if (auto crash = bots_.note_end(ended, status)) news.bot_crashes.push_back(*std::move(crash));
    const auto child = std::ranges::find(children_, ended, [](auto& pair) { return pair.second; });
    if (child == children_.end()) continue;
    const bool clean = WIFEXITED(status) ? WEXITSTATUS(status) == 0 : WTERMSIG(status) == SIGTERM;
    bots_.end(child->first, SIGTERM);
    exits_.push_back({child->first, clean, describe_status(status),
                      read_last_lines(folder_.peer_output(child->first))});
    children_.erase(child);
  }
  bots_.kill_overdue();
  for (Exit& exit : std::exchange(exits_, {}))
    (bots_.is_running(exit.index) ? exits_ : news.exits).push_back(std::move(exit));
  for (auto index = unready_.begin(); index != unready_.end();) {
    const auto ready = read_ready(*index, folder_.peer_output(*index));
    if (ready) news.ready.push_back(*ready);
    index = ready || !children_.contains(*index) ? unready_.erase(index) : std::next(index);
  }
  return news;
}

std::optional<double> LocalHost::memory(std::size_t index) const {
  const auto child = children_.find(index);
  return child != children_.end() ? proportional_set_bytes(child->second) : std::nullopt;
}

void LocalHost::announce_second_zero(Time second_zero) {
  member::write_second_zero(folder_.second_zero_file(), second_zero);
}

}  // namespace earshot::swarm
