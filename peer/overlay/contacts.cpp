#include "peer/overlay/contacts.h"

#include <algorithm>
#include <cassert>

namespace earshot::overlay {
namespace {

constexpr int kLeastSilentTicks = 4;
constexpr int kGraveSilences = 3;

}  // namespace

Contacts::Contacts(const World& world, net::Tag self, const UpkeepPolicy& policy)
    : world_(world),
      finds_corners_(policy.is_on_demand),
      lately_(std::max<Duration>(world.tick() * 5 / 2, policy.lately)),
      silence_(std::max(policy.silence, world.tick() * kLeastSilentTicks)),
      self_{{}, number_of(self)} {}

Contact* Contacts::hear(const net::Inbound& in, Beacon beacon) {
  const Grave* grave = graves_.find(in.sender.tag);
  if (grave != nullptr && grave->said_goodbye) return nullptr;
  Contact* contact = contacts_.find_or_add(in.sender.tag);
  if (contact == nullptr) return nullptr;

  if (in.arrived - contact->heard > silence_) {
    contact->motion = {.last = beacon, .made = in.sent};
    if (contact->tracked == kLongAgo) contact->expected = beacon.position;
  } else if (const int ticks = world_.ticks_between(contact->motion.last.sequence, beacon.sequence);
             ticks > 0) {
    contact->motion.advance(world_, beacon, ticks, in.sent);
  }
  contact->path = in.sender.path;
  contact->heard = std::max(contact->heard, in.arrived);
  return contact;
}

void Contacts::learn(const net::Endpoint& peer, Point position, Time sent, Time arrived) {
  if (number_of(peer.tag) == self_.key || peer.tag == net::Tag{}) return;
  if (graves_.find(peer.tag) != nullptr) return;
  Contact* contact = contacts_.find_or_add(peer.tag);
  if (contact == nullptr || arrived - contact->heard <= lately_) return;
  contact->path = peer.path;
  contact->motion.last.position = position;
  contact->motion.made = sent;
  if (contact->tracked == kLongAgo) contact->expected = position;
  contact->introduced = arrived;
}

void Contacts::note_goodbye(net::Tag tag, Time now) {
  if (Contact* contact = contacts_.find(tag)) contact->gone = true;
  bury(tag, now, true);
}

void Contacts::nominate(net::Tag tag, const net::Path& path, Time now) {
  Contact* contact = contacts_.find_or_add(tag);
  if (contact == nullptr) return;
  if (!contact->path) contact->path = path;
  contact->introduced = now;
}

void Contacts::note_death(net::Tag tag) {
  if (Contact* contact = contacts_.find(tag)) {
    contact->heard = contact->introduced = contact->linked = contact->tracked = kLongAgo;
  }
}

void Contacts::bury(net::Tag tag, Time now, bool said_goodbye) {
  if (Grave* grave = graves_.find_or_add(tag)) *grave = {tag, now, said_goodbye};
}

std::vector<Contact> Contacts::update(Time now, Point own_position, Duration patience) {
  patience_ = patience;
  now_ = now;
  self_.point = own_position;
  graves_.erase_if([&](const Grave& grave) { return now - grave.dug > silence_ * kGraveSilences; });

  std::vector<Contact> dead;
  contacts_.erase_if([&](Contact& contact) {
    if (contact.gone) return true;
    if (!contact.is_neighbour)
      return now - std::max(contact.heard, contact.introduced) > lately_ + patience;
    if (now - std::max({contact.heard, contact.linked, contact.tracked}) <= silence_ + 2 * patience)
      return false;
    bury(contact.tag, now, false);
    dead.push_back(std::move(contact));
    return true;
  });
  find_cell();
  return dead;
}

void Contacts::find_cell() {
  cell_.reset(self_, world_.corner());
  int index = 0;
  for (Contact& contact : contacts_) {
    // One that has lost its track may never have been heard, and stays where that left it.
    if (contact.tracked < contact.motion.made && !is_tracked(contact)) {
      contact.expected = world_.nearest_point(contact.motion.predict(now_));
    }
    contact.was_neighbour = std::exchange(contact.is_neighbour, false);
    cell_.clip(contact.site(), index++);
  }
  around_.clear();
  for (const VoronoiCell::Edge& edge : cell_.edges()) {
    Contact* contact =
        edge.label == VoronoiCell::kBorder ? nullptr : &contacts_.begin()[edge.label];
    around_.push_back(contact);
    if (contact == nullptr) continue;
    assert(!contact->is_neighbour && "a cell has one edge with each neighbour");
    contact->is_neighbour = true;
    if (!contact->was_neighbour) contact->linked = now_;
  }
  corners_.resize(finds_corners_ ? around_.size() : 0);
  for (std::size_t i = 0; i < corners_.size(); ++i) corners_[i] = cell_.corner_after(i);
}

void Contacts::neighbours_of(const Site& site, std::vector<const Contact*>& out) {
  const auto own_label = static_cast<int>(contacts_.size());
  cell_.reset(site, world_.corner());
  if (site.key != self_.key) cell_.clip(self_, own_label);
  for (int index = 0; index < own_label; ++index) {
    const Contact& contact = contacts_.begin()[index];
    if (number_of(contact.tag) != site.key && heard_lately(contact)) {
      cell_.clip(contact.site(), index);
    }
  }
  out.clear();
  for (const VoronoiCell::Edge& edge : cell_.edges()) {
    if (edge.label != VoronoiCell::kBorder && edge.label != own_label) {
      out.push_back(&contacts_.begin()[edge.label]);
    }
  }
}

const Contact* Contacts::closest_to(const Site& target) const {
  const Contact* best = nullptr;
  for (const Contact& contact : contacts_) {
    if (best == nullptr || is_closer(contact.site(), best->site(), target)) best = &contact;
  }
  return best;
}

const Contact* Contacts::next_hop(const Site& target, net::Tag except) const {
  const Contact* best = nullptr;
  for (const Contact& contact : contacts_) {
    if (contact.tag != except && heard_lately(contact) &&
        is_closer(contact.site(), best == nullptr ? self_ : best->site(), target)) {
      best = &contact;
    }
  }
  return best;
}

}  // namespace earshot::overlay
