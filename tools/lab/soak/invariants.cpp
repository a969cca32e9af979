#include "tools/lab/soak/invariants.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "tools/lab/soak/groups.h"
#include "tools/lab/soak/true_neighbours.h"

namespace earshot::soak {
namespace {

using namespace std::chrono_literals;
using Hosts = std::vector<std::size_t>;

constexpr double kGhostRadii = 1.25;
// A live peer may stand in each of these: links, contacts, the roster, those served, the origins of
// parcels, and the interest layer's three tables. The address book has two lists of 32 besides.
constexpr std::size_t kEntriesPerPeer = 8;
constexpr std::size_t kAddressBookEntries = 64;

std::string name_of(const sim::Cluster& cluster, std::size_t host) {
  const Vec2 position = cluster.node(host)->position();
  return fmt::format("peer {} at {:g},{:g}", host, position.x, position.y);
}

std::map<PeerId, std::size_t> hosts_by_id(const sim::Cluster& cluster) {
  std::map<PeerId, std::size_t> hosts;
  for (const std::size_t host : cluster.live_hosts()) hosts[cluster.node(host)->id()] = host;
  return hosts;
}

Point in_steps(Vec2 position, const Settings& settings) {
  const auto nearest = [&](double value, double side) {
    return static_cast<std::int32_t>(std::min(std::floor(value / settings.precision + 0.5),
                                              std::floor(side / settings.precision)));
  };
  return {nearest(position.x, settings.world.x), nearest(position.y, settings.world.y)};
}

std::string check_diagram(const sim::Cluster& cluster,
                          const std::set<std::pair<std::size_t, std::size_t>>& links) {
  const Hosts live = cluster.live_hosts();
  const Settings& settings = cluster.node(live.front())->settings();
  std::vector<Point> points;
  std::vector<Hosts> standing;
  std::map<std::size_t, std::size_t> point_of;
  for (const std::size_t host : live) {
    const Point point = in_steps(cluster.node(host)->position(), settings);
    const auto index = static_cast<std::size_t>(std::ranges::find(points, point) - points.begin());
    if (index == points.size()) {
      points.push_back(point);
      standing.emplace_back();
    }
    standing[index].push_back(host);
    point_of[host] = index;
  }

  Groups stacks(live.back() + 1);
  std::set<std::pair<std::size_t, std::size_t>> linked_points;
  for (const auto& [from, to] : links) {
    linked_points.emplace(point_of[from], point_of[to]);
    if (point_of[from] == point_of[to]) stacks.join(from, to);
  }
  for (const std::size_t host : live) {
    if (!stacks.together(host, standing[point_of[host]].front())) {
      return fmt::format("{} is cut off from others on its point", name_of(cluster, host));
    }
  }
  for (const Meeting& meeting : true_neighbours(points, {}, in_steps(settings.world, settings))) {
    if (meeting.shares_edge && !linked_points.contains({meeting.first, meeting.second})) {
      return fmt::format("{} has no link to its Voronoi neighbour, {}",
                         name_of(cluster, standing[meeting.first].front()),
                         name_of(cluster, standing[meeting.second].front()));
    }
  }
  return {};
}

std::string check_view(const sim::Cluster& cluster, std::size_t host,
                       const std::map<PeerId, std::size_t>& hosts) {
  const Node& node = *cluster.node(host);
  const Settings& settings = node.settings();
  const View view = node.view(cluster.now());
  const auto away = [&](std::size_t other) {
    return aoi_distance(settings.aoi_shape, cluster.node(other)->position() - view.position);
  };
  std::set<std::size_t> shown;
  for (const SeenPeer& seen : view.peers) {
    const auto found = hosts.find(seen.id);
    if (found == hosts.end()) {
      return fmt::format("{} shows {}, which is gone", name_of(cluster, host), to_hex(seen.id));
    }
    const std::size_t other = found->second;
    if (!shown.insert(other).second || away(other) > kGhostRadii * view.aoi ||
        distance(seen.position, cluster.node(other)->position()) > 2 * settings.precision) {
      return fmt::format("{} wrongly shows {} at {:g},{:g}", name_of(cluster, host),
                         name_of(cluster, other), seen.position.x, seen.position.y);
    }
  }
  for (const auto& [id, other] : hosts) {
    if (other != host && away(other) <= view.aoi && !shown.contains(other)) {
      return fmt::format("{}, with an AOI of {:g}, does not show {}", name_of(cluster, host),
                         view.aoi, name_of(cluster, other));
    }
  }
  return {};
}

}  // namespace

std::string check_links(const sim::Cluster& cluster) {
  const auto hosts = hosts_by_id(cluster);
  std::set<std::pair<std::size_t, std::size_t>> links;
  for (const auto& [id, host] : hosts) {
    const Node& node = *cluster.node(host);
    if (!node.knows_world()) return fmt::format("{} has not joined", name_of(cluster, host));
    for (const SeenLink& link : node.view(cluster.now()).links) {
      const auto other = hosts.find(link.id);
      if (other == hosts.end()) {
        return fmt::format("{} links to {}, which is gone", name_of(cluster, host),
                           to_hex(link.id));
      }
      links.emplace(host, other->second);
    }
  }
  for (const auto& [from, to] : links) {
    if (!links.contains({to, from})) {
      return fmt::format("{} links to {}, which has no link back", name_of(cluster, from),
                         name_of(cluster, to));
    }
  }
  return hosts.empty() ? std::string() : check_diagram(cluster, links);
}

std::string check_views(const sim::Cluster& cluster) {
  const auto hosts = hosts_by_id(cluster);
  for (const auto& [id, host] : hosts) {
    if (std::string wrong = check_view(cluster, host, hosts); !wrong.empty()) return wrong;
  }
  return {};
}

double consistency(const sim::Cluster& cluster) {
  const Hosts live = cluster.live_hosts();
  double sum = 0;
  double watchers = 0;
  for (const std::size_t host : live) {
    const View view = cluster.node(host)->view(cluster.now());
    double present = 0;
    double shown = 0;
    for (const std::size_t other : live) {
      const Node& node = *cluster.node(other);
      if (other == host ||
          aoi_distance(node.settings().aoi_shape, node.position() - view.position) > view.aoi)
        continue;
      ++present;
      shown += std::ranges::count(view.peers, node.id(), &SeenPeer::id) > 0 ? 1 : 0;
    }
    if (present == 0) continue;
    sum += shown / present;
    ++watchers;
  }
  return watchers > 0 ? sum / watchers : 1;
}

std::string check_tables(const sim::Cluster& cluster) {
  const Hosts live = cluster.live_hosts();
  for (const std::size_t host : live) {
    const std::uint64_t entries = cluster.node(host)->counters().table_entries;
    if (entries > kEntriesPerPeer * live.size() + kAddressBookEntries) {
      return fmt::format("{} holds {} table entries in a world of {} peers", name_of(cluster, host),
                         entries, live.size());
    }
  }
  return {};
}

std::string check_healed(const sim::Cluster& cluster) {
  const std::string wrong = check_links(cluster);
  return wrong.empty() ? check_views(cluster) : wrong;
}

std::string run_until_healed(sim::Cluster& cluster, Duration limit) {
  const Time end = cluster.now() + limit;
  while (true) {
    cluster.run_until(std::min(cluster.now() + 500ms, end));
    std::string wrong = check_healed(cluster);
    if (wrong.empty() || cluster.now() >= end) return wrong;
  }
}

}  // namespace earshot::soak
