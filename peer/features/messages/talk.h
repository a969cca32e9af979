#pragma once

#include <cstddef>
#include <vector>

#include "peer/features/messages/hearer.h"
#include "peer/features/messages/speaker.h"

namespace earshot::messages {

/// The games' messages. They first travel as records do. Records also tell how many reliable
/// fragments their avatar has sent, and a peer that lacks some asks the sender itself.
class Talk {
 public:
  Talk(const overlay::World& world, net::Transport& transport, overlay::Overlay& overlay,
       spread::Parcels& parcels, spread::Spreading& spreading, roster::Avatar& avatar,
       SeenSince seen_since);

  /// It is for those who can see that place now, wherever the avatar goes next. Throws InputError
  /// for a peer that we cannot find, and SlowDown.
  void say(const Speech& speech, Point place);

  /// False if the datagram is malformed.
  [[nodiscard]] bool handle(const net::Inbound& in, overlay::Beacon beacon);

  /// Call after the cast, and before the router's and the parcels' ticks. Appends the direct
  /// messages that were given up.
  void tick(Time now, const Outlook& outlook, bool has_jumped_far,
            std::vector<Message>& undelivered);

  [[nodiscard]] Hearer& hearer() { return hearer_; }
  [[nodiscard]] std::size_t table_entries() const { return speaker_.size() + hearer_.size(); }

 private:
  [[nodiscard]] bool take(const wire::Talk& talk, const net::Endpoint& from, Point position,
                          Time sent, Time arrived);
  [[nodiscard]] Whereabouts find(PeerId id) const;

  const overlay::World& world_;
  net::Transport& transport_;
  overlay::Overlay& overlay_;
  spread::Parcels& parcels_;
  const spread::Spreading& spreading_;
  Courier courier_;
  Speaker speaker_;
  Hearer hearer_;
};

}  // namespace earshot::messages
