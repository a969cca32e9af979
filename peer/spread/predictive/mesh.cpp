#include "peer/spread/predictive/mesh.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <utility>

namespace earshot::predictive {
namespace {

using namespace std::chrono_literals;

constexpr std::uint8_t kBlocksRemembered = 16;

}  // namespace

Mesh::Mesh(const overlay::World& world, const Tuning& tuning, const BlockCodec& codec,
           net::Transport& transport)
    : world_(world),
      tuning_(tuning),
      codec_(codec),
      transport_(transport),
      keep_alive_(std::max(tuning_.keep_alive_period, world.tick())),
      pause_(keep_alive_ + std::max(tuning_.least_lateness, world.tick() * 3 / 2)),
      silence_(pause_ + std::max(tuning_.least_poking, world.tick() * tuning_.least_pokes)) {
  transport.links().allow_pauses(pause_);
  transport.pacer().allow_rests(tuning_.longest_rest);
}

void Mesh::hear(const net::Inbound& in) {
  heard_ = std::max(heard_, in.arrived);
  if (MeshPeer* peer = peers_.find(in.sender.tag)) {
    peer->heard = std::max(peer->heard, in.arrived);
    peer->path = in.sender.path;
    peer->unanswered = 0;
  }
}

MeshPeer* Mesh::open(const net::Endpoint& endpoint, Time now) {
  MeshPeer* peer = peers_.find_or_add(endpoint.tag);
  if (peer == nullptr || peer->bit != 0) return peer;
  peer->path = endpoint.path;
  peer->opened = last_opened_ = now;
  peer->bit = ~bits_in_use_ & (bits_in_use_ + 1);
  bits_in_use_ |= peer->bit;
  return peer;
}

void Mesh::remove(net::Tag tag) {
  const MeshPeer* peer = peers_.find(tag);
  if (peer == nullptr) return;
  bits_in_use_ &= ~peer->bit;
  standing_changed_ = standing_changed_ || peer->is_listed;
  peers_.erase(tag);
}

MeshPeer* Mesh::handle(const Block& block, const net::Inbound& in) {
  if (block.closes) {
    remove(in.sender.tag);
    return nullptr;
  }
  MeshPeer* peer = peers_.find(in.sender.tag);
  if (peer == nullptr) {
    // Other blocks may have crossed our closing.
    if (!block.greets && !block.pokes) return nullptr;
    if (block.need == Need::kVital ||
        (block.need == Need::kUseful && peers_.size() < tuning_.most_mesh_peers))
      peer = open(in.sender, in.arrived);
    if (peer == nullptr) {
      if (to_close_.size() < kMaxQueuedPerLink) to_close_.push_back(in.sender);
      return nullptr;
    }
    peer->heard = in.arrived;
  }
  peer->heard_on_link = std::max(peer->heard_on_link, in.arrived);
  peer->is_owed_answer = peer->is_owed_answer || block.greets || block.pokes;
  // It has not heard us of late, and a ping will show whether anybody does.
  if (block.pokes) transport_.links().measure_now(peer->tag);
  if (block.greets) {
    peer->is_owed_standing = peer->is_owed_card = true;
    peer->awaited_number.reset();
    peer->scanned = kLongAgo;
  }
  follow_numbers(*peer, block, in.arrived);
  return peer;
}

void Mesh::follow_numbers(MeshPeer& peer, const Block& block, Time arrived) {
  if (block.missed) {
    last_loss_ = arrived;
    blocks_lost_ += block.missed->count;
    peer.is_owed_standing = true;
    for (const MeshPeer::Sent& sent : peer.sent) {
      if (static_cast<std::uint8_t>(sent.block - block.missed->first) < block.missed->count &&
          peer.ihaves_to_send.size() < kMaxQueuedPerLink) {
        peer.ihaves_to_send.push_back(sent.origin);
      }
    }
  }
  const int skipped = (block.number - peer.awaited_number.value_or(block.number) + 384) % 256 - 128;
  if (skipped < 0 && skipped > -kBlocksRemembered) return;
  blocks_ += 1 + std::max(skipped, 0);
  if (skipped > 0) {
    last_loss_ = arrived;
    blocks_lost_ += skipped;
    const std::uint8_t first = peer.missed ? peer.missed->first : *peer.awaited_number;
    const std::uint8_t count = std::clamp<std::uint8_t>(block.number - first, 1, kMaxMissed);
    peer.missed = {static_cast<std::uint8_t>(block.number - count), count};
  }
  peer.awaited_number = block.number + 1;
  peer.its_need = block.need;
  if (!block.greets && (peer.is_up() || block.standing) && !std::exchange(peer.is_working, true)) {
    peer.is_owed_answer = peer.is_owed_answer || !peer.is_up();
    peer.working_since = arrived;
  }
  if (!block.standing) return;
  if (block.standing->is_new && peer.is_up() && !peer.standing->is_new) peer.scanned = kLongAgo;
  peer.standing = block.standing;
}

void Mesh::note_relayed(MeshPeer& peer, Time now) {
  peer.unbrought = 0;
  peer.brought = now;
  peer.is_idle = false;
}

void Mesh::note_change_at(Vec2 place, Time now) {
  MeshPeer* closest = nullptr;
  double least = squared(overlay::to_vector(position_) - place);
  for (MeshPeer& peer : peers_) {
    if (!peer.is_working || !peer.course || squared(peer.course->at - place) >= least) continue;
    least = squared(peer.course->at - place);
    closest = &peer;
  }
  if (closest != nullptr && !closest->is_weak &&
      ++closest->unbrought >= tuning_.idle_after_changes &&
      now - std::max(closest->brought, closest->opened) > tuning_.idle_after)
    closest->is_idle = true;
}

std::vector<Mesh::Silent> Mesh::begin_tick(Time now, Point position) {
  // After a stall of our own, nobody has had a chance to answer a poke. After a long one, all
  // have given us up, and what we hold is stale.
  const Duration stall = now - std::exchange(ticked_, now);
  now_ = now;
  const double kept =
      1 - std::min(to_seconds(world_.tick()) / to_seconds(tuning_.loss_remembered), 1.0);
  blocks_ *= kept;
  blocks_lost_ *= kept;
  has_been_away_ = stall >= silence_ * 2 && heard_ != kLongAgo;
  if (has_been_away_) {
    peers_.erase_if([](const MeshPeer&) { return true; });
    bits_in_use_ = 0;
  } else if (stall > pause_) {
    heard_ = std::max(heard_, now - keep_alive_);
    for (MeshPeer& peer : peers_) peer.heard = std::max(peer.heard, now - pause_);
  }
  position_ = position;
  assert(std::cmp_equal(std::popcount(bits_in_use_), peers_.size()) && "each link has one bit");
  std::vector<Silent> silent;
  for (const MeshPeer& peer : peers_) {
    if (is_dead(peer)) silent.push_back({peer.tag, peer.heard != kLongAgo});
  }
  for (const Silent& peer : silent) remove(peer.tag);
  // A link that has found no room for its greeting is chosen again, if it is still wanted.
  for (std::size_t index = peers_.size(); index-- > 0;) {
    const MeshPeer& peer = peers_.begin()[static_cast<std::ptrdiff_t>(index)];
    if (peer.spoke == kLongAgo && !peer.is_up() && now - peer.opened > pause_) remove(peer.tag);
  }
  return silent;
}

// Silence proves nothing until we have asked often enough, and little while either uplink is full.
bool Mesh::is_dead(const MeshPeer& peer) const {
  const Duration patience =
      transport_.links().is_overloaded() || peer.is_weak ? tuning_.congested_patience : 0s;
  return peer.unanswered >= tuning_.least_pokes &&
         now_ - std::max(peer.heard, peer.opened) >
             silence_ + patience + transport_.links().usual_rtt();
}

bool Mesh::has_lost_most() const {
  const auto silent = std::ranges::count_if(peers_, [](const MeshPeer& peer) {
    return peer.is_working && !peer.is_weak && peer.unanswered > 1;
  });
  return silent >= 2 && 2 * silent >= std::ranges::count_if(peers_, &MeshPeer::is_working);
}

void Mesh::settle(const Standing& own, bool overlaps) {
  const Duration rtt = transport_.links().usual_rtt();
  for (MeshPeer& peer : peers_) {
    // One that is late must first show that it lives.
    const bool is_needed = !peer.is_up() || peer.our_need != Need::kNone ||
                           peer.its_need != Need::kNone || is_overdue(peer);
    if (is_needed) peer.needed = now_;
    if (!is_needed &&
        (!overlaps || !peer.is_working || now_ - peer.needed > tuning_.lead_out + rtt))
      to_close_.push_back(peer.endpoint());
    const bool is_listed =
        is_needed && peer.is_working && !peer.is_idle &&
        (!overlaps || peer.is_listed || now_ - peer.working_since >= tuning_.lead_in + rtt);
    if (std::exchange(peer.is_listed, is_listed) != is_listed) standing_changed_ = true;
  }
  for (const net::Endpoint& endpoint : to_close_) {
    remove(endpoint.tag);
    if (!transport_.packer().admit(net::Priority::kKeepAlive,
                                   transport_.packer().datagram_cost(endpoint)))
      continue;
    BlockCodec::Progress progress;
    bool is_whole = false;
    transmit(endpoint, {.closes = true}, progress, is_whole);
  }
  to_close_.clear();
  const Standing before = std::exchange(own_, own);
  const bool is_urgent = before.range < own.range || (own.is_new && !before.is_new);
  if (std::exchange(standing_changed_, false) || is_urgent || before.is_new != own.is_new ||
      before.is_wary != own.is_wary || before.horizon != own.horizon) {
    for (MeshPeer& peer : peers_) {
      peer.is_owed_standing = true;
      peer.is_owed_answer = peer.is_owed_answer || is_urgent;
    }
  }
}

// How long the link would have been quiet just before our next chance to speak.
Duration Mesh::quiet_on(const MeshPeer& peer) const {
  return now_ - peer.spoke + std::max(world_.tick() / 2, transport_.pacer().rest() - world_.tick());
}

bool Mesh::is_due(const MeshPeer& peer) const {
  const Duration quiet = quiet_on(peer);
  if (peer.is_owed_answer) return true;
  if (!peer.is_up() && (!is_overdue(peer) || transport_.pacer().rate()))
    return now_ - peer.spoke + world_.tick() / 2 >
           transport_.links().usual_rtt() + world_.tick() * 2 + transport_.pacer().rest();
  if (is_overdue(peer)) return true;
  return peer.missed || quiet > keep_alive_ || (peer.follow_up && now_ >= *peer.follow_up) ||
         ((peer.is_owed_standing || quiet > keep_alive_ / 3) &&
          transport_.packer().is_sending_to(peer.tag));
}

net::Priority Mesh::priority_of(const MeshPeer& peer) const {
  using enum net::Priority;
  const Duration quiet = quiet_on(peer);
  if (!peer.is_up()) return kRepair;
  return peer.is_owed_answer || quiet > keep_alive_ ||
                 (is_overdue(peer) && quiet > tuning_.poke_gap)
             ? kKeepAlive
         : peer.missed ? kRepair
                       : kSpare;
}

void Mesh::transmit(const net::Endpoint& to, const Block& block, BlockCodec::Progress& progress,
                    bool& is_whole) {
  const std::size_t first = progress.tracks;
  wire::Packet& part = transport_.packer().draft();
  is_whole = codec_.encode(block, position_, now_, progress, *part.add_records());
  const std::size_t tracks = progress.tracks - first;
  const bool is_own = tracks == 1 && block.tracks[first].origin == avatar_of(transport_.self());
  transport_.packer().send_admitted(to,
                                    tracks == 0 ? net::Purpose::kOverlay
                                    : is_own    ? net::Purpose::kOwnRecords
                                                : net::Purpose::kForwardedRecords,
                                    part);
}

void Mesh::send(MeshPeer& peer, Block& block) {
  block.greets = !peer.is_up();
  block.pokes = is_overdue(peer);
  block.missed = std::exchange(peer.missed, std::nullopt);
  if (std::exchange(peer.is_owed_standing, false) || block.greets) {
    Standing& standing = block.standing.emplace(own_);
    for (const MeshPeer& other : peers_) {
      if (&other != &peer && other.is_listed) standing.peers.push_back(other.tag);
    }
  }
  // The wait for an answer starts with the first greeting, which may have had to wait itself.
  if (block.greets && peer.spoke == kLongAgo) peer.opened = now_;
  if (block.greets || block.pokes) ++peer.unanswered;
  peer.is_owed_answer = false;
  peer.spoke = now_;
  peer.follow_up.reset();
  std::erase_if(peer.sent, [&](const MeshPeer::Sent& sent) {
    return static_cast<std::uint8_t>(peer.next_number - sent.block) > kBlocksRemembered;
  });
  BlockCodec::Progress progress;
  for (bool is_whole = false; !is_whole; block.clear_header()) {
    block.number = peer.next_number++;
    ++blocks_;
    // A greeting is refused without a need, and ours may have passed since we opened the link.
    block.need = peer.is_up() ? peer.our_need : std::max(peer.our_need, Need::kUseful);
    std::size_t next = progress.tracks;
    transmit(peer.endpoint(), block, progress, is_whole);
    for (; next < progress.tracks; ++next) {
      const Track& track = block.tracks[next];
      peer.sent.push_back({track.origin, block.number});
      if (track.address)
        transport_.packer().give_directions(peer.endpoint(), owner_of(track.origin));
      // Where the mesh peer has other ways to hear of a track, and nothing gets lost, the next
      // block is soon enough.
      const bool is_own_change = track.origin == avatar_of(transport_.self()) && !track.card;
      if (is_own_change || (is_lossy() && track.hops > 0)) {
        peer.follow_up = now_ + world_.tick() * tuning_.follow_up_ticks - world_.tick() / 2;
      }
    }
  }
  transport_.links().measure(peer.tag);
}

}  // namespace earshot::predictive
