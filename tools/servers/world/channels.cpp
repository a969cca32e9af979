#include "tools/servers/world/channels.h"

#include <map>

#include "peer/features/objects/codec.h"
#include "proto/wire.pb.h"

namespace earshot::world {

using namespace std::chrono_literals;

void Channels::subscribe(const net::Endpoint& peer, const Area& area, Time now) {
  Subscriber* subscriber = subscribers_.find_or_add(peer.tag);
  if (subscriber == nullptr) return;
  *subscriber = {peer.tag, peer.path, area, now};
  is_outdated_ = true;
}

bool Channels::reaches(const net::Endpoint& peer) const {
  const Subscriber* subscriber = subscribers_.find(peer.tag);
  return subscriber != nullptr && subscriber->path == peer.path;
}

Duration Channels::watch_period() const {
  return std::min(from_seconds(options_.refresh), objects::kRenewalPeriod);
}

void Channels::tick(Time now) {
  now_ = now;
  if (now - swept_ < 1s) return;
  swept_ = now;
  const Duration patience = 2 * watch_period() + 3s;
  subscribers_.erase_if(
      [&](const Subscriber& subscriber) { return now - subscriber.heard > patience; });
  is_outdated_ = true;
}

void Channels::assign() {
  std::vector<Subscribers> cells(grid_.size());
  std::uint32_t number = 0;
  for (const Subscriber& subscriber : subscribers_) {
    grid_.visit(subscriber.area, [&](std::size_t cell) { cells[cell].push_back(number); });
    ++number;
  }
  // By then every peer has said where it is now.
  if (now_ - grouped_ >= watch_period()) {
    groups_ = group_cells(options_.grouping, cells, grid_.columns(), options_.channels);
    grouped_ = now_;
  }
  std::vector<Subscribers> channels(groups_.count);
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    Subscribers& channel = channels[groups_.of_cell[cell]];
    if (!cells[cell].empty()) channel = united(channel, cells[cell]);
  }
  members_.assign(groups_.count, {});
  for (std::size_t channel = 0; channel < groups_.count; ++channel) {
    for (const std::uint32_t member : channels[channel]) {
      members_[channel].push_back(subscribers_.begin()[member].path);
    }
  }
}

void Channels::publish(std::span<const Changed> changes, std::uint64_t revision,
                       net::Transport& transport) {
  if (std::exchange(is_outdated_, false)) assign();
  std::map<std::size_t, std::vector<const objects::Object*>> by_channel;
  for (const auto& [object, from] : changes) {
    const std::size_t channel = groups_.of_cell[grid_.cell_at(object.position)];
    const std::size_t former = groups_.of_cell[grid_.cell_at(from.value_or(object.position))];
    by_channel[channel].push_back(&object);
    if (former != channel) by_channel[former].push_back(&object);
  }
  for (const auto& [channel, changed] : by_channel) {
    for (auto next = changed.begin(); next != changed.end() && !members_[channel].empty();) {
      wire::Packet packet;
      wire::Update& update = *packet.mutable_service()->mutable_update();
      update.set_revision(revision);
      for (std::size_t bytes = 0; next != changed.end(); ++next) {
        bytes += objects::encoded_size(**next);
        if (bytes > objects::kMaxListBytes) break;
        objects::encode(**next, *update.add_objects());
      }
      transport.open_packets().broadcast(members_[channel], packet, net::Purpose::kObjects);
    }
  }
}

}  // namespace earshot::world
