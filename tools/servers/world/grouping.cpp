#include "tools/servers/world/grouping.h"

#include <algorithm>
#include <numeric>
#include <queue>
#include <set>
#include <utility>

namespace earshot::world {
namespace {

struct Pair {
  double cost = 0;
  std::size_t one = 0;
  std::size_t other = 0;
  std::size_t rated_at = 0;  // The number of merges by then.

  friend auto operator<=>(const Pair&, const Pair&) = default;
};

class Merger {
 public:
  Merger(std::span<const Subscribers> cells, std::size_t limit)
      : cells_(cells),
        limit_(limit),
        parents_(cells.size()),
        sizes_(cells.size(), 1),
        count_(cells.size()) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  /// In the order of the cells' own diversity, up to a bound.
  void merge_cells(std::span<const Pair> sorted, double bound) {
    for (const Pair& pair : sorted) {
      if (count_ <= limit_ || pair.cost > bound) return;
      merge(pair, pair.cost);
    }
  }

  void merge_groups(Grouping how, std::span<const Pair> borders) {
    std::vector<Subscribers> members(cells_.begin(), cells_.end());
    std::vector<std::set<std::size_t>> neighbours(cells_.size());
    for (const Pair& pair : borders) {
      if (root(pair.one) == root(pair.other)) continue;
      neighbours[root(pair.one)].insert(root(pair.other));
      neighbours[root(pair.other)].insert(root(pair.one));
    }
    std::priority_queue<Pair, std::vector<Pair>, std::greater<>> queue;
    std::vector<std::size_t> changed_at(cells_.size());
    std::size_t merges = 0;
    const auto rate = [&](std::size_t one, std::size_t other) {
      const std::size_t all = united(members[one], members[other]).size();
      const std::size_t added =
          sizes_[one] * (all - members[one].size()) + sizes_[other] * (all - members[other].size());
      queue.push({how == Grouping::kSimilar ? diversity(members[one], members[other])
                                            : static_cast<double>(added),
                  one, other, merges});
    };
    for (std::size_t one = 0; one < cells_.size(); ++one) {
      for (const std::size_t other : neighbours[one]) {
        if (one < other) rate(one, other);
      }
    }
    while (count_ > limit_) {
      const Pair pair = queue.top();
      queue.pop();
      if (std::max(changed_at[pair.one], changed_at[pair.other]) > pair.rated_at) continue;
      merge(pair, diversity(members[pair.one], members[pair.other]));
      changed_at[pair.one] = changed_at[pair.other] = ++merges;
      members[pair.one] = united(members[pair.one], members[pair.other]);
      for (const std::size_t next : std::exchange(neighbours[pair.other], {})) {
        neighbours[next].erase(pair.other);
        if (next == pair.one) continue;
        neighbours[next].insert(pair.one);
        neighbours[pair.one].insert(next);
      }
      for (const std::size_t next : neighbours[pair.one]) rate(pair.one, next);
    }
  }

  [[nodiscard]] Groups groups() {
    Groups groups{std::vector<std::size_t>(cells_.size()), 0, threshold_};
    for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
      if (root(cell) == cell) groups.of_cell[cell] = groups.count++;
    }
    for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
      groups.of_cell[cell] = groups.of_cell[root(cell)];
    }
    return groups;
  }

 private:
  std::size_t root(std::size_t cell) {
    while (parents_[cell] != cell) cell = parents_[cell] = parents_[parents_[cell]];
    return cell;
  }

  void merge(const Pair& pair, double diversity) {
    if (root(pair.one) == root(pair.other)) return;
    sizes_[root(pair.one)] += sizes_[root(pair.other)];
    parents_[root(pair.other)] = root(pair.one);
    threshold_ = std::max(threshold_, diversity);
    --count_;
  }

  std::span<const Subscribers> cells_;
  std::size_t limit_;
  std::vector<std::size_t> parents_;
  std::vector<std::size_t> sizes_;  // In cells.
  std::size_t count_;
  double threshold_ = 0;
};

std::vector<Pair> sorted_borders(std::span<const Subscribers> cells, std::size_t columns) {
  std::vector<Pair> borders;
  const auto add = [&](std::size_t one, std::size_t other) {
    borders.push_back({diversity(cells[one], cells[other]), one, other});
  };
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    if ((cell + 1) % columns != 0) add(cell, cell + 1);
    if (cell + columns < cells.size()) add(cell, cell + columns);
  }
  std::sort(borders.begin(), borders.end());
  return borders;
}

}  // namespace

Subscribers united(const Subscribers& one, const Subscribers& other) {
  Subscribers all;
  all.reserve(one.size() + other.size());
  std::ranges::set_union(one, other, std::back_inserter(all));
  return all;
}

double diversity(const Subscribers& one, const Subscribers& other) {
  const std::size_t all = united(one, other).size();
  const std::size_t shared = one.size() + other.size() - all;
  return all == 0 ? 0 : 1 - static_cast<double>(shared) / static_cast<double>(all);
}

Groups group_cells(Grouping how, std::span<const Subscribers> cells, std::size_t columns,
                   std::size_t limit) {
  Merger merger(cells, limit);
  if (how == Grouping::kCells) return merger.groups();
  const std::vector<Pair> borders = sorted_borders(cells, columns);
  // Cells with the same subscribers, such as all the empty ones, merge the same in every way.
  merger.merge_cells(borders, how == Grouping::kPaper ? 1 : 0);
  if (how != Grouping::kPaper) merger.merge_groups(how, borders);
  return merger.groups();
}

}  // namespace earshot::world
