#include "tools/swarm/fleet.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "proto/log.pb.h"
#include "tools/swarm/daemon_args.h"
#include "tools/swarm/entry_choice.h"
#include "tools/swarm/tell.h"

namespace earshot::swarm {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t kEntryStream = std::uint64_t{0x656e7472} << 32U;

// A log is not read again until its next line is nearly due.
constexpr Duration kLogSilence = 980ms;

// Scoring waits no longer for a paused or starved peer's log.
constexpr Duration kLongestLogWait = 6s;

// An entry point must outlast this many of a newcomer's ticks and delays.
constexpr int kJoinSteps = 6;

constexpr std::size_t kMostNamed = 5;

std::string describe_exit(const Host::Exit& exit) {
  std::string text = fmt::format("peer {} {}", exit.index, exit.cause);
  if (exit.last_output.empty()) return text + ", and printed nothing";
  text += "; its last output:";
  for (const char letter : '\n' + exit.last_output) {
    if (letter == '\n') {
      text += "\n    ";
    } else {
      text += std::iscntrl(static_cast<unsigned char>(letter)) != 0 ? ' ' : letter;
    }
  }
  return text;
}

}  // namespace

Fleet::Fleet(const scenario::Scenario& scenario, const run::RunFolder& folder,
             const RunClock& clock, Host& host, score::Scorer& scorer)
    : scenario_(scenario),
      folder_(folder),
      clock_(clock),
      host_(host),
      scorer_(scorer),
      random_(scenario.seed(), kEntryStream) {}

std::optional<std::vector<std::string>> Fleet::entry_points_for(
    const scenario::PlannedPeer& newcomer) {
  const Duration step = scenario_.settings().tick() + usual_delay(scenario_.faults());
  const double joined_by = newcomer.starts_at.value_or(0) + to_seconds(kJoinSteps * step);
  std::vector<Candidate> candidates;
  for (const auto& [index, peer] : peers_) {
    if (peer.asked_to_stop || peer.killed_at) continue;
    candidates.push_back({peer.address, peer.has_joined,
                          newcomer.initial() || scenario_.peers[index].lives_at(joined_by)});
  }
  return choose_entry_points(candidates, random_);
}

bool Fleet::try_start(const scenario::PlannedPeer& planned) {
  const auto entry_points = entry_points_for(planned);
  if (!entry_points) return false;
  std::vector<std::string> args = prepare_daemon(scenario_, planned, folder_, clock_.offset());
  for (const std::string& address : *entry_points) args.push_back("--join=" + address);

  const Time now = clock_.now();
  host_.start(planned.index, std::move(args));
  peers_.emplace(planned.index, Peer{.log = {folder_.peer_log(planned.index), tell},
                                     .started = now,
                                     .logged_until = now,
                                     .entry_points = *entry_points,
                                     .has_joined = entry_points->empty()});
  return true;
}

void Fleet::stop(std::size_t index) {
  const auto peer = peers_.find(index);
  if (peer == peers_.end() || peer->second.asked_to_stop) return;
  peer->second.asked_to_stop = true;
  host_.stop(index);
}

void Fleet::kill(std::size_t index) {
  const auto peer = peers_.find(index);
  if (peer == peers_.end() || peer->second.killed_at) return;
  peer->second.killed_at = clock_.now();
  host_.kill(index);
}

void Fleet::stop_all() {
  for (const auto& [index, peer] : peers_) stop(index);
}

void Fleet::kill_all() {
  for (const auto& [index, peer] : peers_) kill(index);
}

run::LogReader::OnLine Fleet::line_taker(Peer& peer) {
  return [this, &peer](log::Line&& line) {
    peer.logged_until = Time{from_seconds(line.time())};
    peer.has_joined = peer.has_joined || line.status() != log::Line::JOINING;
    scorer_.add(std::move(line));
  };
}

void Fleet::poll() {
  const Host::News news = host_.poll();
  for (const Host::Ready& ready : news.ready) {
    peers_.at(ready.index).id = ready.id;
    peers_.at(ready.index).address = ready.address;
    one_was_ready_ = true;
  }
  for (const Host::Exit& exit : news.exits) note_exit(exit);

  const Time now = clock_.now();
  for (auto& [index, peer] : peers_) {
    if (now >= peer.logged_until + kLogSilence) peer.log.poll(line_taker(peer));
  }
}

void Fleet::note_exit(const Host::Exit& exit) {
  auto entry = peers_.extract(exit.index);
  Peer& peer = entry.mapped();
  peer.log.finish(line_taker(peer));
  if (peer.id) scorer_.note_death(*peer.id, peer.killed_at.value_or(clock_.now()));
  if (peer.killed_at || (peer.asked_to_stop && exit.clean)) return;
  if (!one_was_ready_) throw std::runtime_error("earshotd does not start: " + describe_exit(exit));
  ++crashes_;
  tell(describe_exit(exit));
}

void Fleet::sample_memory() {
  if (peers_.empty()) return;
  auto next = peers_.upper_bound(last_sampled_);
  if (next == peers_.end()) next = peers_.begin();
  last_sampled_ = next->first;
  if (next->second.address.empty()) return;  // It may still be a copy of the launcher.
  if (const auto bytes = host_.memory(last_sampled_)) memory_.add(*bytes);
}

Time Fleet::logged_until() const {
  const Time now = clock_.now();
  Time earliest = now;
  for (const auto& [index, peer] : peers_) earliest = std::min(earliest, peer.logged_until);
  return std::max(earliest, now - kLongestLogWait);
}

std::string Fleet::entry_point() const {
  const auto found =
      std::ranges::find_if(peers_, [](const auto& entry) { return entry.second.has_joined; });
  return found == peers_.end() ? std::string() : found->second.address;
}

std::size_t Fleet::joined() const {
  return static_cast<std::size_t>(std::ranges::count_if(peers_, [](const auto& entry) {
    return entry.second.has_joined && !entry.second.address.empty();
  }));
}

std::string Fleet::describe_unjoined(Duration at_least) const {
  std::vector<std::string> names;
  for (const auto& [index, peer] : peers_) {
    if ((peer.has_joined && peer.id) || clock_.now() - peer.started < at_least) continue;
    names.push_back(
        peer.id ? fmt::format("peer {} (through {})", index, fmt::join(peer.entry_points, ", "))
                : fmt::format("peer {} (never ready)", index));
  }
  const std::size_t count = names.size();
  if (count == 0) return "";
  names.resize(std::min(count, kMostNamed));
  return fmt::format("{} could not join: {}{}",
                     count == 1 ? "a peer" : fmt::format("{} peers", count), fmt::join(names, ", "),
                     count > kMostNamed ? " and others" : "");
}

}  // namespace earshot::swarm
