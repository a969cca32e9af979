#include "tools/launch/agent/crew.h"

#include <fmt/core.h>

#include "common/platform/process.h"
#include "peer/daemon/member/member_address.h"
#include "proto/log.pb.h"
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
    if (is_in && all_started() && joining_.empty()) {
      swarm::tell(fmt::format("{} of {} joined", joined_.size(), options_.peers));
    }
  }
  for (const auto& exit : news.exits) {
    joining_.erase(exit.index);
    joined_.erase(exit.index);
  }
}

std::optional<Crew::Start> Crew::next_start() {
  if (all_started() ||
      joining_.size() >= (joined_.empty() ? 1 : swarm::most_joining(joined_.size()))) {
    return std::nullopt;
  }
  std::vector<swarm::Candidate> candidates;
  candidates.reserve(joined_.size());
  for (const auto& [index, address] : joined_) candidates.push_back({address, true, true});

  Start start{started_++, options_.daemon_flags};
  const std::size_t port = options_.first_port == 0 ? 0 : options_.first_port + start.index;
  start.args.push_back(fmt::format("--listen={}:{}", hosts::ipv4_text(options_.address), port));
  // It picks the walk, which must differ from those on other hosts.
  start.args.push_back(fmt::format("--swarm-index={}", random_.below(member::kMaxMembers)));
  for (const std::string& address :
       joined_.empty() ? options_.join : *swarm::choose_entry_points(candidates, random_)) {
    start.args.push_back("--join=" + address);
  }
  joining_.emplace(start.index, Joiner{{folder_.peer_log(start.index), [](const std::string&) {}}});
  return start;
}

}  // namespace earshot::agent
