#pragma once

#include <cstddef>
#include <numeric>
#include <vector>

namespace earshot::soak {

/// Which of some numbered things are connected.
class Groups {
 public:
  explicit Groups(std::size_t size) : leader_(size) {
    std::iota(leader_.begin(), leader_.end(), std::size_t{0});
  }

  void join(std::size_t a, std::size_t b) { leader_[leader_of(a)] = leader_of(b); }
  [[nodiscard]] bool together(std::size_t a, std::size_t b) { return leader_of(a) == leader_of(b); }

 private:
  std::size_t leader_of(std::size_t member) {
    while (leader_[member] != member) member = leader_[member] = leader_[leader_[member]];
    return member;
  }

  std::vector<std::size_t> leader_;
};

}  // namespace earshot::soak
