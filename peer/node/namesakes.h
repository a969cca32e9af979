#pragma once

#include <vector>

#include "peer/overlay/contacts.h"
#include "peer/roster/card.h"

namespace earshot {

/// Finds out whether another live peer has our id, wherever in the world it is. Each peer with a
/// lasting id sends a claim to a place that follows from the id. The peer closest to that place
/// holds it for a while, and tells the earlier of two lives of the later.
class Namesakes {
 public:
  static constexpr std::size_t kMaxHeld = 1024;

  Namesakes(const overlay::World& world, net::Transport& transport,
            const overlay::Contacts& contacts, const roster::Card& own)
      : world_(world), transport_(transport), contacts_(contacts), own_(own) {}

  void handle(const net::Inbound& in);
  /// Call once the peer has its place.
  void tick(Time now);

  /// Whether a peer with our id has started after us. Where both are in range, others see that one.
  [[nodiscard]] bool has_later_one() const { return has_later_one_; }

 private:
  struct Held {
    wire::Claim claim;
    Time made;
    Time next_move;
  };

  [[nodiscard]] bool shows_later_one(const wire::Claim& claim) const;
  void take(const wire::Claim& claim, Time now);
  /// False if it stays here.
  [[nodiscard]] bool pass_on(Held& held, Time now);

  const overlay::World& world_;
  net::Transport& transport_;
  const overlay::Contacts& contacts_;
  const roster::Card& own_;
  std::vector<Held> held_;
  Time claimed_ = kLongAgo;
  bool has_later_one_ = false;
};

}  // namespace earshot
