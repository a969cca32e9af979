#include "tools/launch/swarm/fleet.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/base/numbers.h"
#include "proto/log.pb.h"
#include "tools/analysis/score/path.h"
#include "tools/launch/swarm/process.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::swarm {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLogRoundPeriod = 100ms;
constexpr Duration kMemoryPeriod = 200ms;

// A log is not read again until its next line is nearly due.
constexpr Duration kLogSilence = 980ms;

// Scoring waits no longer for a log whose lines keep coming, but late.
constexpr Duration kLongestLogDelay = score::kLongestSilence + 2s;

// Entry points are drawn from this many peers, so that a start costs the same in any swarm.
constexpr std::size_t kEnoughCandidates = 32;

constexpr std::size_t kMostNamed = 5;

}  // namespace

Fleet::Fleet(const run::RunFolder& folder, const RunClock& clock, Host& host,
             Scoreboard& scoreboard, std::optional<std::uint64_t> log_limit)
    : folder_(folder),
      clock_(clock),
      host_(host),
      scoreboard_(scoreboard),
      server_(folder, host, scoreboard) {
  if (log_limit) log_limit_.emplace(folder, *log_limit);
}

std::optional<std::vector<std::string>> Fleet::entry_points(
    const std::function<bool(std::size_t)>& stays, Random& random) const {
  std::vector<Candidate> candidates;
  std::size_t good = 0;
  auto next =
      peers_.empty() ? peers_.end() : peers_.lower_bound(random.below(peers_.rbegin()->first + 1));
  for (std::size_t seen = 0; seen < peers_.size() && good < kEnoughCandidates; ++seen, ++next) {
    if (next == peers_.end()) next = peers_.begin();
    const auto& [index, peer] = *next;
    if (peer.asked_to_stop || peer.killed_at) continue;
    candidates.push_back({peer.address, peer.has_joined, stays(index)});
    if (peer.is_in() && candidates.back().stays) ++good;
  }
  return choose_entry_points(candidates, random);
}

Fleet::Peer& Fleet::add_peer(std::size_t index) {
  const Time now = clock_.now();
  Peer peer{.log = {folder_.peer_log(index), tell},
            .started = now,
            .logged_until = now,
            .last_heard = now};
  return peers_.emplace(index, std::move(peer)).first->second;
}

void Fleet::start(Host::Start order, const std::vector<std::string>& entry_points,
                  const std::string& bot) {
  for (const std::string& address : entry_points) order.args.push_back("--join=" + address);
  if (!server_.address().empty()) order.args.push_back("--world-server=" + server_.address());
  order.has_bot = !bot.empty();
  const std::size_t index = order.index;
  host_.start(std::move(order));
  Peer& peer = add_peer(index);
  if (!bot.empty()) peer.bot = {index, bot, std::filesystem::current_path()};
  peer.entry_points = entry_points;
  peer.has_joined = entry_points.empty();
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
  server_.stop();
}

void Fleet::kill_all() {
  for (const auto& [index, peer] : peers_) kill(index);
  server_.kill();
}

run::LogReader::OnLine Fleet::line_taker(Peer& peer) {
  return [this, &peer](log::Line&& line) {
    peer.logged_until = Time{from_seconds(line.time())};
    peer.last_heard = clock_.now();
    peer.is_silent = false;
    if (!peer.has_joined && run::shows_a_join(line)) {
      peer.has_joined = true;
      if (peer.is_in()) note_joined(peer);
    }
    scoreboard_.scorer().add(std::move(line));
  };
}

void Fleet::poll() {
  Host::News news = host_.poll();
  server_.take_own(news, clock_.now());
  for (const Host::Ready& ready : news.ready) note_ready(ready);
  for (const Host::Exit& exit : news.bot_crashes) note_bot_crash(exit);
  for (const Host::Exit& exit : news.exits) note_exit(exit);
  for (const Host::Notice& notice : news.notices) {
    tell(notice.text);
    scoreboard_.note(notice.time, notice.kind, notice.text);
  }
  const Time now = clock_.now();
  if (now < next_log_round_) return;
  next_log_round_ = now + kLogRoundPeriod;
  scoreboard_.advance(read_logs(now));
  limit_logs(now);
}

void Fleet::limit_logs(Time now) {
  const auto rotation = log_limit_ ? log_limit_->enforce(now) : std::nullopt;
  if (!rotation) return;
  host_.reopen_logs();
  if (rotation->dropped_until)
    scoreboard_.note(*rotation->dropped_until, "rotation",
                     "--log-limit dropped the logs up to here");
}

void Fleet::note_joined(const Peer& peer) {
  ++joined_;
  if (peer.bot && !peer.asked_to_stop && !peer.killed_at) host_.start_bot(*peer.bot);
}

void Fleet::note_bot_crash(const Host::Exit& exit) {
  constexpr std::size_t kLongestQuote = 200;
  if (static_cast<std::size_t>(++bot_crashes_) <= kMostNamed) tell("the bot of " + exit.describe());
  const std::string last_line =
      printable(split(exit.last_output, "\n").back().substr(0, kLongestQuote));
  scoreboard_.note(clock_.now(), "bot_crash",
                   fmt::format("the bot of peer {} {}{}{}", exit.index, exit.cause,
                               last_line.empty() ? "" : ": ", last_line));
}

// Gives the time that every running peer's log reaches, but for those that have fallen silent.
Time Fleet::read_logs(Time now) {
  const Time heard_until = std::min(now, host_.heard_until());
  Time earliest = std::min(now, server_.read_log(now));
  std::vector<std::size_t> fallen_silent;
  for (auto& [index, peer] : peers_) {
    if (now >= peer.logged_until + kLogSilence) peer.log.poll(line_taker(peer));
    if (peer.last_heard >= heard_until - score::kLongestSilence) {
      if (!peer.is_silent) earliest = std::min(earliest, peer.logged_until);
    } else if (peer.id && !std::exchange(peer.is_silent, true)) {
      scoreboard_.scorer().note_death(*peer.id, peer.logged_until + Duration{1});
      fallen_silent.push_back(index);
    }
  }
  if (!fallen_silent.empty()) note_silence(fallen_silent);
  return std::max(earliest, heard_until - kLongestLogDelay);
}

void Fleet::note_silence(const std::vector<std::size_t>& indices) {
  silences_ += indices.size();
  const std::string text = indices.size() == 1
                               ? fmt::format("peer {} fell silent", indices.front())
                               : fmt::format("{} peers fell silent", indices.size());
  tell(text);
  scoreboard_.note(peers_.at(indices.front()).logged_until, "silence", text);
}

void Fleet::note_ready(const Host::Ready& ready) {
  Peer& peer = peers_.contains(ready.index) ? peers_.at(ready.index) : add_peer(ready.index);
  if (!peer.id && peer.has_joined) note_joined(peer);
  peer.id = ready.id;
  peer.address = ready.address;
  one_was_ready_ = true;
  scoreboard_.note_peer(ready.id, ready.index, ready.host);
}

void Fleet::note_exit(const Host::Exit& exit) {
  if (!peers_.contains(exit.index)) add_peer(exit.index);
  auto entry = peers_.extract(exit.index);
  Peer& peer = entry.mapped();
  peer.log.finish(line_taker(peer));
  if (peer.is_in()) --joined_;
  const Time death =
      std::min(peer.killed_at.value_or(clock_.now()), exit.host_gone_at.value_or(clock_.now()));
  if (peer.id) scoreboard_.note_death(*peer.id, death);
  if (peer.killed_at || exit.host_gone_at || exit.is_planned || (peer.asked_to_stop && exit.clean))
    return;
  if (!one_was_ready_) throw std::runtime_error("earshotd does not start: " + exit.describe());
  ++crashes_;
  tell(exit.describe());
  scoreboard_.note(death, "crash", fmt::format("peer {} {}", exit.index, exit.cause));
}

void Fleet::report(run::Result& result) const {
  result.real_processes = true;
  result.memory_per_peer = memory_.value();
  result.crashed_peers = crashes_;
  if (crashes_ > 0) {
    result.warnings.push_back(
        fmt::format("{} of the peers ended unasked; what they printed is in {}", crashes_,
                    folder_.processes().string()));
  }
  result.crashed_bots = bot_crashes_;
  if (bot_crashes_ > 0) {
    result.warnings.push_back(fmt::format(
        "{} of the bots crashed, and their peers went on without them; what they printed is in {}",
        bot_crashes_, folder_.processes().string()));
  }
  if (silences_ > 0) {
    result.warnings.push_back(
        fmt::format("{} times a peer logged nothing for over {:g} s, and counted as gone meanwhile",
                    silences_, to_seconds(score::kLongestSilence)));
  }
  server_.report(result);
  host_.report(result);
}

void Fleet::sample_memory() {
  if (peers_.empty() || clock_.now() < next_memory_sample_) return;
  next_memory_sample_ = clock_.now() + kMemoryPeriod;
  auto next = peers_.upper_bound(last_sampled_);
  if (next == peers_.end()) next = peers_.begin();
  last_sampled_ = next->first;
  if (next->second.address.empty()) return;  // It is still starting.
  if (const auto bytes = host_.memory(last_sampled_)) memory_.add(*bytes);
}

std::string Fleet::entry_point() const {
  const auto found =
      std::ranges::find_if(peers_, [](const auto& entry) { return entry.second.is_in(); });
  return found == peers_.end() ? std::string() : found->second.address;
}

std::string Fleet::describe_unjoined(Duration at_least) const {
  std::vector<std::string> names;
  for (const auto& [index, peer] : peers_) {
    if (peer.is_in() || clock_.now() - peer.started < at_least) continue;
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
