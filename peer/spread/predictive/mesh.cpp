#include "peer/spread/predictive/mesh.h"

#include <algorithm>
#include <utility>

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

constexpr Duration kKeepAlivePeriod = 1s;
constexpr Duration kLongestRest = 550ms;
constexpr Duration kLeastLateness = 250ms;
constexpr Duration kLeastPoking = 1s;
constexpr int kLeastPokes = 4;
constexpr Duration kPokeGap = 250ms;  // On a full uplink.
constexpr Duration kCongestedPatience = 1500ms;
constexpr int kFollowUpTicks = 3;
constexpr Duration kLossRemembered = 30s;
constexpr std::uint8_t kBlocksRemembered = 16;

}  // namespace

Mesh::Mesh(const overlay::World& world, const BlockCodec& codec, net::Transport& transport)
    : world_(world),
      codec_(codec),
      transport_(transport),
      keep_alive_(std::max(kKeepAlivePeriod, world.tick())),
      pause_(keep_alive_ + std::max(kLeastLateness, world.tick() * 3 / 2)),
      silence_(pause_ + std::max(kLeastPoking, world.tick() * kLeastPokes)) {
  transport.allow_pauses(pause_);
  transport.allow_rests(kLongestRest);
}

void Mesh::hear(const net::Inbound& in) {
  heard_ = std::max(heard_, in.arrived);
  if (Mate* mate = mates_.find(in.sender.tag)) {
    mate->heard = std::max(mate->heard, in.arrived);
    mate->address = in.sender.address;
    mate->unanswered = 0;
  }
}

Mate* Mesh::open(const net::Endpoint& peer, Time now) {
  Mate* mate = mates_.find_or_add(peer.tag);
  if (mate == nullptr || mate->bit != 0) return mate;
  mate->address = peer.address;
  mate->opened = last_opened_ = now;
  mate->bit = ~bits_in_use_ & (bits_in_use_ + 1);
  bits_in_use_ |= mate->bit;
  return mate;
}

void Mesh::remove(net::Tag tag) {
  const Mate* mate = mates_.find(tag);
  if (mate == nullptr) return;
  bits_in_use_ &= ~mate->bit;
  mates_.erase(tag);
  standing_changed_ = true;
}

Mate* Mesh::handle(const Block& block, const net::Inbound& in) {
  if (block.closes) {
    remove(in.sender.tag);
    return nullptr;
  }
  Mate* mate = mates_.find(in.sender.tag);
  if (mate == nullptr) {
    // Other blocks may have crossed our closing.
    if (!block.greets && !block.pokes) return nullptr;
    if (block.need == Need::kVital || (block.need == Need::kUseful && mates_.size() < kFullAt))
      mate = open(in.sender, in.arrived);
    if (mate == nullptr) {
      if (to_close_.size() < kMaxQueuedPerLink) to_close_.push_back(in.sender);
      return nullptr;
    }
    mate->heard = in.arrived;
  }
  mate->heard_on_link = std::max(mate->heard_on_link, in.arrived);
  mate->is_owed_answer = mate->is_owed_answer || block.greets || block.pokes;
  if (block.greets) {
    mate->is_owed_standing = mate->is_owed_card = true;
    mate->awaited_number.reset();
    mate->scanned = kLongAgo;
  }
  follow_numbers(*mate, block, in.arrived);
  return mate;
}

void Mesh::follow_numbers(Mate& mate, const Block& block, Time arrived) {
  if (block.missed) {
    last_loss_ = arrived;
    mate.is_owed_standing = true;
    for (const Mate::Sent& sent : mate.sent) {
      if (static_cast<std::uint8_t>(sent.block - block.missed->first) < block.missed->count &&
          mate.to_mention.size() < kMaxQueuedPerLink) {
        mate.to_mention.push_back(sent.origin);
      }
    }
  }
  const int skipped = (block.number - mate.awaited_number.value_or(block.number) + 384) % 256 - 128;
  if (skipped < 0 && skipped > -kBlocksRemembered) return;
  if (skipped > 0) {
    last_loss_ = arrived;
    const std::uint8_t first = mate.missed ? mate.missed->first : *mate.awaited_number;
    const std::uint8_t count = std::clamp<std::uint8_t>(block.number - first, 1, kMaxMissed);
    mate.missed = {static_cast<std::uint8_t>(block.number - count), count};
  }
  mate.awaited_number = block.number + 1;
  mate.its_need = block.need;
  if (!block.greets && (mate.is_up() || block.standing) && !std::exchange(mate.is_working, true)) {
    mate.is_owed_answer = mate.is_owed_answer || !mate.is_up();
    standing_changed_ = true;
  }
  if (!block.standing) return;
  if (block.standing->is_new && mate.is_up() && !mate.standing->is_new) mate.scanned = kLongAgo;
  mate.standing = block.standing;
}

std::vector<net::Tag> Mesh::begin_tick(Time now, Point position) {
  // After a stall of our own, nobody has had a chance to answer a poke. After a long one, all
  // have given us up, and what we hold is stale.
  const Duration stall = now - std::exchange(now_, now);
  has_been_away_ = stall >= silence_ * 2 && heard_ != kLongAgo;
  if (has_been_away_) {
    mates_.erase_if([](const Mate&) { return true; });
    bits_in_use_ = 0;
  } else if (stall > pause_) {
    heard_ = std::max(heard_, now - keep_alive_);
    for (Mate& mate : mates_) mate.heard = std::max(mate.heard, now - pause_);
  }
  position_ = position;
  std::vector<net::Tag> silent;
  for (const Mate& mate : mates_) {
    if (is_dead(mate)) silent.push_back(mate.tag);
  }
  for (const net::Tag tag : silent) remove(tag);
  // A link that has found no room for its greeting is chosen again, if it is still wanted.
  for (std::size_t index = mates_.size(); index-- > 0;) {
    const Mate& mate = mates_.begin()[static_cast<std::ptrdiff_t>(index)];
    if (mate.spoke == kLongAgo && !mate.is_up() && now - mate.opened > pause_) remove(mate.tag);
  }
  return silent;
}

// Silence proves nothing until we have asked often enough, and little while either uplink is full.
bool Mesh::is_dead(const Mate& mate) const {
  const Duration patience = transport_.is_overloaded() || mate.is_weak ? kCongestedPatience : 0s;
  return mate.unanswered >= kLeastPokes &&
         now_ - std::max(mate.heard, mate.opened) > silence_ + patience + transport_.usual_rtt();
}

void Mesh::settle(std::int32_t range, bool is_new) {
  for (const Mate& mate : mates_) {
    // One that is late must first show that it lives.
    if (mate.is_up() && mate.our_need == Need::kNone && mate.its_need == Need::kNone &&
        !is_overdue(mate)) {
      to_close_.push_back(mate.endpoint());
    }
  }
  for (const net::Endpoint& peer : to_close_) {
    remove(peer.tag);
    if (!transport_.admit(net::Priority::kKeepAlive, transport_.datagram_cost(peer))) continue;
    BlockCodec::Progress progress;
    bool is_whole = false;
    transmit(peer, {.closes = true}, progress, is_whole);
  }
  to_close_.clear();
  const bool is_urgent = std::exchange(range_, range) < range || (is_new && !is_new_);
  if (std::exchange(standing_changed_, false) || is_urgent || is_new_ != is_new) {
    for (Mate& mate : mates_) {
      mate.is_owed_standing = true;
      mate.is_owed_answer = mate.is_owed_answer || is_urgent;
    }
  }
  is_new_ = is_new;
}

// How long the link would have been quiet just before our next chance to speak.
Duration Mesh::quiet_on(const Mate& mate) const {
  return now_ - mate.spoke + std::max(world_.tick() / 2, transport_.pacer().rest() - world_.tick());
}

bool Mesh::is_due(const Mate& mate) const {
  const Duration quiet = quiet_on(mate);
  if (mate.is_owed_answer) return true;
  if (!mate.is_up() && (!is_overdue(mate) || transport_.pacer().rate()))
    return now_ - mate.spoke + world_.tick() / 2 >
           transport_.usual_rtt() + world_.tick() * 2 + transport_.pacer().rest();
  if (is_overdue(mate)) return true;
  return mate.missed || quiet > keep_alive_ || (mate.follow_up && now_ >= *mate.follow_up) ||
         ((mate.is_owed_standing || quiet > keep_alive_ / 3) && transport_.is_sending_to(mate.tag));
}

net::Priority Mesh::priority_of(const Mate& mate) const {
  using enum net::Priority;
  const Duration quiet = quiet_on(mate);
  if (!mate.is_up()) return kRepair;
  return mate.is_owed_answer || quiet > keep_alive_ || (is_overdue(mate) && quiet > kPokeGap)
             ? kKeepAlive
         : mate.missed ? kRepair
                       : kSpare;
}

void Mesh::transmit(const net::Endpoint& to, const Block& block, BlockCodec::Progress& progress,
                    bool& is_whole) {
  const std::size_t first = progress.tracks;
  wire::Packet& part = transport_.draft();
  is_whole = codec_.encode(block, position_, now_, progress, *part.add_records());
  const std::size_t tracks = progress.tracks - first;
  const bool is_own = tracks == 1 && block.tracks[first].origin == transport_.self();
  transport_.send_admitted(to,
                           tracks == 0 ? net::Purpose::kOverlay
                           : is_own    ? net::Purpose::kOwnRecords
                                       : net::Purpose::kForwardedRecords,
                           part);
}

void Mesh::send(Mate& mate, Block& block) {
  block.greets = !mate.is_up();
  block.pokes = is_overdue(mate);
  block.missed = std::exchange(mate.missed, std::nullopt);
  if (std::exchange(mate.is_owed_standing, false) || block.greets) {
    Standing& standing = block.standing.emplace(Standing{range_, is_new_});
    for (const Mate& other : mates_) {
      if (&other != &mate && other.is_working) standing.mates.push_back(other.tag);
    }
  }
  // The wait for an answer starts with the first greeting, which may have had to wait itself.
  if (block.greets && mate.spoke == kLongAgo) mate.opened = now_;
  if (block.greets || block.pokes) ++mate.unanswered;
  mate.is_owed_answer = false;
  mate.spoke = now_;
  mate.follow_up.reset();
  std::erase_if(mate.sent, [&](const Mate::Sent& sent) {
    return static_cast<std::uint8_t>(mate.next_number - sent.block) > kBlocksRemembered;
  });
  BlockCodec::Progress progress;
  for (bool is_whole = false; !is_whole; block.clear_header()) {
    block.number = mate.next_number++;
    // A greeting is refused without a need, and ours may have passed since we opened the link.
    block.need = mate.is_up() ? mate.our_need : std::max(mate.our_need, Need::kUseful);
    std::size_t next = progress.tracks;
    transmit(mate.endpoint(), block, progress, is_whole);
    for (; next < progress.tracks; ++next) {
      const Track& track = block.tracks[next];
      mate.sent.push_back({track.origin, block.number});
      if (track.address) transport_.give_directions(mate.endpoint(), track.origin);
      // Where the mate has other ways to hear of a track, and nothing gets lost, the next block is
      // soon enough.
      const bool is_own_news = track.origin == transport_.self() && !track.card;
      if (is_own_news || (now_ - last_loss_ < kLossRemembered && track.hops > 0)) {
        mate.follow_up = now_ + world_.tick() * kFollowUpTicks - world_.tick() / 2;
      }
    }
  }
  transport_.measure(mate.tag);
}

}  // namespace earshot::predictive
