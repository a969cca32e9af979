#include "peer/net/paths.h"

#include <algorithm>

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

constexpr Duration kPathSweepPeriod = 5s;
constexpr std::size_t kLeastEntriesToCount = 64;

}  // namespace

Path Paths::to(const Address& address, Tag peer) {
  if (!address.is_known()) return {};
  if (entries_.size() >= std::max(2 * held_, kLeastEntriesToCount)) drop_released();
  return Path(entries_.emplace_back(std::make_shared<Path::Entry>(Path::Entry{address, peer})));
}

std::vector<Path> Paths::to_each(const std::vector<Address>& addresses) {
  std::vector<Path> paths;
  paths.reserve(addresses.size());
  for (const Address& address : addresses) paths.push_back(to(address));
  return paths;
}

Address Paths::usable(const Inbound& in, const Address& address, Tag peer) const {
  if (Sources::may_tell_of(in.carrier.address, address)) return address;
  return peer != Tag{} && nat_.relay().tag != Tag{} ? Address::veiled(number_of(peer)) : Address{};
}

Path Paths::hear_of(const Inbound& in, const Address& address, Tag peer) {
  const Address way = usable(in, address, peer);
  return way.is_known() && note_hearsay(in, way) ? to(way, peer) : Path{};
}

Path Paths::overhear(const Inbound& in, const Address& address, Tag peer) {
  Path path = to(usable(in, address, peer), peer);
  prefer_sponsor(path, in);
  return path;
}

void Paths::prefer_sponsor(const Path& path, const Inbound& in) {
  if (path) path.entry_->sponsor = in.teller();
}

void Paths::note_directions(const Inbound& in) {
  for (const wire::Directions& told : in.packet.directions()) {
    std::optional<Directions> directions = Directions::read(told);
    if (!directions || !note_hearsay(in, directions->outside)) continue;
    if (nat_.find(directions->tag) == nullptr &&
        !sources_.allows(in.teller().address, Quota::kHearsay, in.arrived))
      continue;
    Address& anchor = directions->anchor.address;
    if (anchor.is_known() && !note_hearsay(in, anchor)) anchor = {};
    // A local address is still passed on, but it leads somewhere only from behind the same router.
    if (nat_.shares_router(*directions) && directions->local.is_known() &&
        !note_hearsay(in, directions->local)) {
      directions->local = {};
    }
    nat_.note(*directions, directions->tag == in.sender.tag, in.arrived);
  }
}

void Paths::keep_directions(Tag peer) {
  nat_.keep(peer, local_.now);
  if (const Directions* directions = nat_.find(peer)) {
    for (const Address& way : {directions->outside, directions->local, directions->anchor.address})
      sources_.keep(way, local_.now);
  }
}

void Paths::drop_released() {
  std::erase_if(entries_, [](const auto& entry) { return entry.use_count() == 1; });
  held_ = entries_.size();
}

void Paths::sweep() {
  if (local_.now - swept_ < kPathSweepPeriod) return;
  swept_ = local_.now;
  drop_released();
  for (const auto& entry : entries_) {
    sources_.keep(entry->address, local_.now);
    sources_.keep(entry->sponsor.address, local_.now);
    if (nat_.size() > 0) keep_directions(entry->peer);
  }
  nat_.sweep(local_.now);
  sources_.sweep(local_.now);
}

}  // namespace earshot::net
