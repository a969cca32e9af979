#pragma once

#include <deque>
#include <vector>

#include "peer/features/groups/groups.h"
#include "peer/features/voice/acoustics.h"
#include "peer/features/voice/frame.h"
#include "peer/spread/spreading.h"

namespace earshot::voice {

/// The sending half of voice. It gives notice that we talk, and sends the frames straight to those
/// who then ask for them. The more they are, the lower the bitrate and the fuller each datagram.
class Mouth {
 public:
  static constexpr Duration kLease = std::chrono::seconds(5);
  static constexpr Duration kNoticePeriod = std::chrono::seconds(1);
  static constexpr std::size_t kMaxListeners = 512;

  Mouth(net::Transport& transport, spread::Parcels& parcels, const spread::Spreading& spreading,
        groups::Groups& groups, const Acoustics& acoustics, PeerId own)
      : transport_(transport),
        parcels_(parcels),
        spreading_(spreading),
        groups_(groups),
        acoustics_(acoustics),
        own_(own) {}

  /// A group's radio, or with an empty name those around. Throws InputError unless we are in it.
  void set_channel(const std::string& group);
  void speak(Frame frame);
  /// What the codec should keep to.
  [[nodiscard]] int bitrate() const { return bitrate_; }

  void note_request(const wire::VoiceRequest& request, const net::Inbound& in);
  void tick(Time now);
  [[nodiscard]] bool has_urgent() const { return has_urgent_; }
  void hurry(Time now);

  [[nodiscard]] std::size_t size() const { return listeners_.size(); }

 private:
  struct Listener {
    net::Tag tag{};
    net::Path path;
    PeerId id{};
    std::string channel;
    Time until = kLongAgo;
    std::optional<std::uint32_t> next;  // The first frame that it has not had.
    bool is_served = false;
  };

  void choose_listeners(Time now);
  void give_notice(Time now);
  void send(Listener& listener, const groups::Group* radio);

  net::Transport& transport_;
  spread::Parcels& parcels_;
  const spread::Spreading& spreading_;
  groups::Groups& groups_;
  const Acoustics& acoustics_;
  PeerId own_;
  std::string channel_;
  net::TagMap<Listener> listeners_{kMaxListeners};
  std::deque<Frame> recent_;  // Of this spurt.
  std::uint32_t end_ = 0;     // One past the number of the last.
  std::uint32_t unsent_ = 0;
  std::uint32_t frames_per_datagram_ = 2;
  int bitrate_ = kBestBitrate;
  double level_ = 0;
  Time noticed_ = kLongAgo;
  Time spoke_ = kLongAgo;
  bool has_spoken_ = false;  // Since the last hurry().
  bool has_urgent_ = false;
};

}  // namespace earshot::voice
