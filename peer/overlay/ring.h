#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/geometry/site.h"
#include "peer/net/tag.h"
#include "peer/overlay/world.h"

namespace earshot::overlay {

/// A neighbour's Voronoi neighbours, where it believes them to be: VoroCast's two-hop list. It
/// comes whole in every tick, so a loss needs no repair, and names peers by one byte each.
class Ring {
 public:
  /// A longer ring is cut to the members on either side of the receiver.
  static constexpr std::size_t kMaxMembers = 80;
  static constexpr std::size_t kNotListed = ~std::size_t{0};

  /// Appends the owner's ring, for the member at index `receiver` or for one who is kNotListed.
  static void encode(Beacon owner, std::span<const Site> members, std::size_t receiver,
                     bool settling, std::string& out);

  /// False, leaving the ring empty, if the bytes are malformed.
  bool decode(const World& world, Beacon owner, std::string_view bytes);

  [[nodiscard]] bool lists_receiver() const { return lists_receiver_; }

  /// The owner has just joined or jumped, and may know nothing of the peers around it.
  [[nodiscard]] bool settling() const { return settling_; }

  /// Wrongly true once in some 40 calls, but for other tags in each tick.
  [[nodiscard]] bool may_list(net::Tag tag) const;

  /// VoroCast's rule: whether the receiver is the member closest to the root. Every member that
  /// holds the same ring finds the same one.
  [[nodiscard]] bool receiver_is_parent(const Site& root) const;

  /// Whether the receiver is at most `tolerance` further from the root than that member.
  [[nodiscard]] bool receiver_may_be_parent(Point root, double tolerance) const;

 private:
  std::vector<Site> members_;  // The receiver first. Keys are whole tags only if has_tags_.
  std::uint16_t sequence_ = 0;
  bool lists_receiver_ = false;
  bool settling_ = false;
  bool has_tags_ = false;
};

}  // namespace earshot::overlay
