#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "peer/features/messages/haste.h"
#include "peer/features/messages/hearer.h"
#include "peer/features/messages/speaker.h"
#include "peer/features/messages/switchboard.h"

namespace earshot::messages {

/// The games' messages. They first travel as records do. Records also tell how many reliable
/// fragments their avatar has sent, and a peer that lacks some asks the sender itself.
class Talk {
 public:
  Talk(const overlay::World& world, net::Transport& transport, overlay::Overlay& overlay,
       spread::Parcels& parcels, spread::Spreading& spreading, roster::Avatar& avatar,
       directory::Directory& directory, groups::Groups& groups, SeenSince seen_since);

  /// One to the AOI is for those who can see that place now, wherever the avatar goes next. Throws
  /// as Switchboard::say().
  void say(const Speech& speech, Point place) { switchboard_.say(speech, place); }
  void note_leaving(std::string_view group) { switchboard_.note_leaving(group); }

  /// False if the datagram is malformed.
  [[nodiscard]] bool handle(const net::Inbound& in, overlay::Beacon beacon);

  /// Call after the cast, and before the router's and the parcels' ticks.
  void tick(Time now, const Outlook& outlook, bool has_jumped_far);
  /// What the game has said since the last call was said now.
  void stamp(Time now) {
    speaker_.stamp(now);
    switchboard_.stamp(now);
  }
  /// When there is something to send or to deliver ahead of the next tick, and the doing of that.
  [[nodiscard]] std::optional<Time> next_deadline() const;
  void hurry(Time now);
  /// Lets messages that wait share the datagrams that are queued for the nearest, if there are any.
  void share_datagrams(Time now);

  /// Appends what has come for this peer.
  void deliver(std::vector<Delivery>& out) {
    hearer_.deliver(out);
    switchboard_.sort(out);
  }
  /// The whispers that have been given up since the last call.
  [[nodiscard]] std::vector<Message> take_undelivered() {
    return std::exchange(troubles_.undelivered, {});
  }

  [[nodiscard]] Hearer& hearer() { return hearer_; }
  [[nodiscard]] std::size_t table_entries() const { return speaker_.size() + hearer_.size(); }

 private:
  [[nodiscard]] bool take(const wire::Talk& talk, const net::Endpoint& from, Point position,
                          Time sent, Time arrived);
  void read_arrivals();
  void relay(Time now);
  /// Calls `speak`, and notes the datagrams that it takes.
  void speak_and_count(Time now, auto speak);

  const overlay::World& world_;
  net::Transport& transport_;
  overlay::Overlay& overlay_;
  spread::Parcels& parcels_;
  const spread::Spreading& spreading_;
  Courier courier_;
  Speaker speaker_;
  Hearer hearer_;
  directory::Directory& directory_;
  Switchboard switchboard_;
  Speaker::Troubles troubles_;
  Haste own_haste_;
  Haste relay_haste_;
  bool has_heard_ = false;  // A fragment outside a parcel, since the last delivery.
};

}  // namespace earshot::messages
