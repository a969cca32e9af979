#include "peer/features/doors/doors.h"

#include <algorithm>

namespace earshot::doors {
namespace {

constexpr std::uint64_t kDigestEveryTicks = 10;
constexpr std::uint64_t kAskEveryTicks = 3;
// By then all who knew the states have gone.
constexpr Duration kLongestAsking = std::chrono::seconds(10);
constexpr std::size_t kDoorsInAPart = 100;
constexpr std::size_t kMostAnswersInATick = 8;
constexpr std::uint64_t kLargestState = std::uint64_t{1} << 48U;

std::uint64_t code_of(std::size_t door, std::uint64_t state) {
  return state * map::kMaxDoors + door;
}

std::uint32_t digest_of(std::size_t door, std::uint64_t state) {
  return state == 0 ? 0 : static_cast<std::uint32_t>(mix_bits(code_of(door, state)));
}

}  // namespace

Doors::Doors(const map::Map* map, net::Transport& transport, const overlay::Overlay& overlay,
             bool starts_world)
    : transport_(transport),
      overlay_(overlay),
      is_current_(starts_world || map == nullptr || map->content().doors.empty()),
      was_ever_current_(is_current_) {
  if (map == nullptr) return;
  open_ = map->doors_at_first();
  states_.resize(map->content().doors.size());
}

void Doors::set(std::size_t door, bool open) {
  take(door, (states_.at(door) / 2 + 1) * 2 + (open ? 1 : 0));
}

void Doors::take(std::size_t door, std::uint64_t state) {
  if (state <= states_[door]) return;
  digest_ ^= digest_of(door, std::exchange(states_[door], state)) ^ digest_of(door, state);
  open_[door] = state % 2 == 1;
  if (std::ranges::count(changed_, door) == 0) changed_.push_back(door);
}

bool Doors::handle(const net::Inbound& in) {
  for (const std::uint64_t code : in.packet.doors()) {
    if (code % map::kMaxDoors >= states_.size() || code / map::kMaxDoors > kLargestState)
      return false;
    take(code % map::kMaxDoors, code / map::kMaxDoors);
  }
  if (!in.packet.has_door_digest() || states_.empty()) return true;
  if (in.packet.knows_doors() && in.packet.door_digest() == digest_)
    is_current_ = was_ever_current_ = true;
  if ((in.packet.door_digest() != digest_ || (in.packet.doors_wanted() && was_ever_current_)) &&
      differing_.size() < kMostAnswersInATick &&
      std::ranges::count(differing_, in.sender.tag, &net::Endpoint::tag) == 0) {
    differing_.push_back(in.sender);
  }
  return true;
}

void Doors::tick(Time now) {
  if (states_.empty()) return;
  if (is_current_ || !overlay_.is_placed()) {
    asking_since_.reset();
  } else if (!asking_since_) {
    asking_since_ = now;
  } else if (now - *asking_since_ > kLongestAsking) {
    is_current_ = was_ever_current_ = true;
  }
  if (transport_.pacer().is_resting()) return;
  const bool is_turn = ++ticks_ % (is_current_ ? kDigestEveryTicks : kAskEveryTicks) == 0;
  for (const overlay::Contact* contact : overlay_.contacts().around()) {
    if (contact == nullptr) continue;
    const bool compares = (is_turn && (digest_ != 0 || !is_current_)) || contact->ring.settling();
    if (compares || !changed_.empty()) send(contact->endpoint(), changed_, compares);
  }
  changed_.clear();
  if (differing_.empty()) return;
  std::vector<std::size_t> ever_set;
  for (std::size_t door = 0; door < states_.size(); ++door) {
    if (states_[door] != 0) ever_set.push_back(door);
  }
  for (const net::Endpoint& peer : std::exchange(differing_, {})) send(peer, ever_set, true);
}

void Doors::send(const net::Endpoint& to, const std::vector<std::size_t>& doors, bool with_digest) {
  std::size_t next = 0;
  do {
    wire::Packet& part = transport_.packer().draft();
    for (const std::size_t end = std::min(next + kDoorsInAPart, doors.size()); next < end; ++next) {
      part.add_doors(code_of(doors[next], states_[doors[next]]));
    }
    if (with_digest && next == doors.size()) {
      part.set_door_digest(digest_);
      part.set_knows_doors(was_ever_current_);
      part.set_doors_wanted(!is_current_);
    }
    transport_.packer().send(to, net::Purpose::kInterest, part);
  } while (next < doors.size());
}

}  // namespace earshot::doors
