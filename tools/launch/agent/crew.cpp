#include "tools/launch/agent/crew.h"

#include <fmt/core.h>

#include <utility>

#include "common/platform/process.h"
#include "peer/daemon/member/member_address.h"
#include "peer/daemon/member/membership.h"
#include "proto/log.pb.h"
#include "tools/launch/swarm/daemon_args.h"
#include "tools/launch/swarm/entry_choice.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::agent {

Crew::Crew(CrewOptions options, const run::RunFolder& folder)
    : options_(std::move(options)), folder_(folder), random_(platform::system_entropy()) {}

void Crew::note(const swarm::Host::News& news) {
  for (const auto& ready : news.ready) joining_.at(ready.index).address = ready.address;
  for (auto next = joining_.begin(); next != joining_.end();) {
    auto& [index, joiner] = *next;
    bool is_in = false;
    if (!joiner.address.empty()) {
      joiner.log.poll([&](const log::Line& line) { is_in = is_in || run::shows_a_join(line); });
    }
    if (is_in) joined_[index] = joiner.address;
    if (is_in) ++ever_joined_;
    next = is_in ? joining_.erase(next) : std::next(next);
  }
  for (const auto& exit : news.exits) {
    joining_.erase(exit.index);
    joined_.erase(exit.index);
    ports_.release(exit.index + first_row_);
  }
  if (all_started() && joining_.empty() && !std::exchange(has_settled_, true))
    swarm::tell(fmt::format("{} of {} joined", joined_.size(), options_.peers));
}

std::vector<std::size_t> Crew::draw_victims(std::size_t count) {
  std::vector<std::size_t> victims;
  // Indices are never used again.
  while (victims.size() < count && joined_.size() > joined_.count(0) &&
         wanted_ + 1 < run::kServerIndex) {
    const auto drawn =
        std::next(joined_.upper_bound(0),
                  static_cast<std::ptrdiff_t>(random_.below(joined_.size() - joined_.count(0))));
    victims.push_back(drawn->first);
    joined_.erase(drawn);
  }
  return victims;
}

std::vector<std::string> Crew::entry_points() {
  std::vector<swarm::Candidate> candidates;
  for (const auto& [index, address] : joined_) {
    if (options_.nat == network::NatKind::kNone || (index == 0 && options_.join.empty()))
      candidates.push_back({address, true, true});
  }
  return candidates.empty() ? options_.join : *swarm::choose_entry_points(candidates, random_);
}

std::optional<swarm::Host::Start> Crew::next_start() {
  if (all_started() ||
      joining_.size() >= (joined_.empty() ? 1 : swarm::most_joining(joined_.size()))) {
    return std::nullopt;
  }
  swarm::Host::Start start{started_++, options_.daemon_flags};
  const std::size_t modulus = swarm::port_modulus(options_.network);
  const std::size_t port = options_.first_port != 0 && start.index < options_.peers
                               ? options_.first_port + start.index
                               : ports_.take(options_.address, start.index + first_row_, modulus);
  start.args.push_back(fmt::format("--listen={}:{}", hosts::ipv4_text(options_.address), port));

  // It picks the walk, which must differ from those on other hosts.
  const std::size_t step = std::max<std::size_t>(modulus, 1);
  const std::size_t index = random_.below(member::kMaxMembers / step) * step + port % step;
  const std::vector<network::Window>& partitions = options_.network.partitions;
  std::ranges::move(
      member::to_args(
          {.index = index,
           .second_zero_file = partitions.empty() ? "" : folder_.second_zero_file().string(),
           .partitions = partitions,
           .delays_ms = swarm::delays_to(index, options_.network),
           .port_modulus = modulus}),
      std::back_inserter(start.args));
  const std::vector<std::string> ways_in = entry_points();
  for (const std::string& address : ways_in) start.args.push_back("--join=" + address);
  if (!ways_in.empty())
    start.args.push_back(fmt::format("--nat={}", network::name_of(options_.nat)));
  joining_.emplace(start.index, Joiner{{folder_.peer_log(start.index), [](const std::string&) {}}});
  return start;
}

}  // namespace earshot::agent
