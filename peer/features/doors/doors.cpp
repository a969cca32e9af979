#include "peer/features/doors/doors.h"

#include <algorithm>
#include "common/base/errors.h"
#include "peer/features/doors/orders.h"

namespace earshot::doors {
namespace {

constexpr std::uint64_t kDigestEveryTicks = 10;
constexpr std::uint64_t kAskEveryTicks = 3;
// By then all who knew the states have gone.
constexpr Duration kLongestAsking = std::chrono::seconds(10);
constexpr std::size_t kDoorsInAPart = 100;
constexpr std::size_t kMostAnswersInATick = 8;
constexpr std::size_t kOrdersInAPart = 3;
constexpr std::size_t kMaxOrderBytes = 320;
constexpr std::uint64_t kTimesAtFirst = std::uint64_t{1} << 32U;

std::uint64_t milliseconds_of(identity::WallTime time) {
  return static_cast<std::uint64_t>(std::max<std::int64_t>(time.count(), 0)) * 1000;
}

std::uint64_t code_of(std::size_t door, std::uint64_t state) {
  return state * map::kMaxDoors + door;
}

std::uint32_t digest_of(std::size_t door, std::uint64_t state) {
  return state == 0 ? 0 : static_cast<std::uint32_t>(mix_bits(code_of(door, state)));
}

}  // namespace

Doors::Doors(const Settings& settings, net::Transport& transport, const overlay::Overlay& overlay,
             bool starts_world)
    : transport_(transport),
      overlay_(overlay),
      is_for_admins_(settings.doors_by == Allowed::kAdmins),
      is_current_(starts_world || !settings.map || settings.map->content().doors.empty()),
      was_ever_current_(is_current_) {
  if (!settings.map) return;
  open_ = at_first_ = settings.map->doors_at_first();
  states_.resize(settings.map->content().doors.size());
}

void Doors::set(std::size_t door, bool open) {
  std::uint64_t times = states_.at(door) / 2 + 1;
  if (is_for_admins_) times = std::max(times, milliseconds_of(transport_.admission().wall_time()));
  const std::uint64_t state = times * 2 + (open ? 1 : 0);
  if (is_for_admins_) {
    std::optional<wire::DoorOrder> order = sign_order(transport_, code_of(door, state));
    if (!order) throw InputError("only admins may set this world's doors (--doors-by admins)");
    orders_[door] = *std::move(order);
  }
  take(door, state);
}

void Doors::put(std::size_t door, std::uint64_t state) {
  digest_ ^= digest_of(door, std::exchange(states_[door], state)) ^ digest_of(door, state);
  open_[door] = state == 0 ? at_first_[door] : state % 2 == 1;
}

void Doors::take(std::size_t door, std::uint64_t state) {
  if (state <= states_[door]) return;
  put(door, state);
  if (std::ranges::count(changed_, door) == 0) changed_.push_back(door);
}

bool Doors::take(const wire::DoorOrder& order, const net::Inbound& in) {
  const std::size_t door = order.code() % map::kMaxDoors;
  const std::uint64_t state = order.code() / map::kMaxDoors;
  if (door >= states_.size() || order.ByteSizeLong() > kMaxOrderBytes) return false;
  if (state > states_[door] && transport_.allows(in, net::Quota::kCards) &&
      is_valid(order, identity::WallTime(state / 2000), transport_, in.arrived)) {
    orders_[door] = order;
    take(door, state);
  }
  return true;
}

// Those who join later would refuse them, so all must.
void Doors::void_banned_orders() {
  const net::Admission& admission = transport_.admission();
  if (std::exchange(bans_applied_, admission.revision()) == admission.revision()) return;
  std::erase_if(orders_, [&](const auto& entry) {
    if (!is_banned(entry.second, admission)) return false;
    put(entry.first, 0);
    std::erase(changed_, entry.first);
    return true;
  });
}

bool Doors::handle(const net::Inbound& in) {
  if (is_for_admins_ ? !in.packet.doors().empty() : !in.packet.door_orders().empty()) return false;
  for (const wire::DoorOrder& order : in.packet.door_orders()) {
    if (!take(order, in)) return false;
  }
  // The limit rises with time, so that no state is one that cannot be outranked.
  const std::uint64_t most_times =
      kTimesAtFirst + milliseconds_of(transport_.admission().wall_time());
  for (const std::uint64_t code : in.packet.doors()) {
    if (code % map::kMaxDoors >= states_.size() || code / map::kMaxDoors / 2 > most_times)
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
  void_banned_orders();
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
    const std::size_t end =
        std::min(next + (is_for_admins_ ? kOrdersInAPart : kDoorsInAPart), doors.size());
    for (; next < end; ++next) {
      if (is_for_admins_) {
        *part.add_door_orders() = orders_.at(doors[next]);
      } else {
        part.add_doors(code_of(doors[next], states_[doors[next]]));
      }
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
