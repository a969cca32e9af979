#pragma once

#include "peer/features/objects/object.h"
#include "peer/net/tag_map.h"
#include "peer/net/transport.h"
#include "tools/servers/world/cell_grid.h"
#include "tools/servers/world/grouping.h"

namespace earshot::world {

/// An object after a change, and where it was before.
struct Changed {
  objects::Object object;
  std::optional<Vec2> from;
};

/// Who subscribes to which cells, and the channels that the cells are grouped into.
class Channels {
 public:
  static constexpr std::size_t kMaxSubscribers = 131072;

  Channels(const CellGrid& grid, const Options& options) : grid_(grid), options_(options) {}

  void subscribe(const net::Endpoint& peer, const Area& area, Time now);
  /// Forgets those that have stopped watching.
  void tick(Time now);

  /// Encodes each channel's changes once, and sends the same bytes to all its subscribers.
  void publish(std::span<const Changed> changes, std::uint64_t revision, net::Transport& transport);

  [[nodiscard]] bool has(net::Tag peer) const { return subscribers_.find(peer) != nullptr; }
  /// Whether it subscribes, and at that address.
  [[nodiscard]] bool reaches(const net::Endpoint& peer) const;
  [[nodiscard]] std::size_t subscribers() const { return subscribers_.size(); }
  /// As of the last change that was published.
  [[nodiscard]] const Groups& groups() const { return groups_; }

 private:
  struct Subscriber {
    net::Tag tag{};
    net::Path path;
    Area area;
    Time heard;
  };

  /// Every subscriber is heard from this often.
  [[nodiscard]] Duration watch_period() const;
  void assign();

  const CellGrid& grid_;
  Options options_;
  Time now_ = kLongAgo;
  Time swept_ = kLongAgo;
  Time grouped_ = kLongAgo;
  net::TagMap<Subscriber> subscribers_{kMaxSubscribers};
  bool is_outdated_ = true;
  Groups groups_;
  std::vector<std::vector<net::Path>> members_;  // By channel.
};

}  // namespace earshot::world
