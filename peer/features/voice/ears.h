#pragma once

#include <functional>
#include <vector>

#include "peer/features/groups/groups.h"
#include "peer/features/voice/acoustics.h"
#include "peer/features/voice/frame.h"
#include "peer/spread/parcels.h"

namespace earshot::voice {

/// The receiving half of voice. Of those who give notice that they talk, it asks the loudest few
/// for their frames. One that has paused stays asked, so that its next words come without delay.
class Ears {
 public:
  static constexpr std::size_t kMostHeard = 4;
  static constexpr std::size_t kMostAsked = 6;  // With those that have paused.

  using IsInView = std::function<bool(net::Tag)>;

  Ears(net::Transport& transport, groups::Groups& groups, const Acoustics& acoustics, PeerId own,
       IsInView is_in_view)
      : transport_(transport),
        groups_(groups),
        acoustics_(acoustics),
        own_(own),
        is_in_view_(std::move(is_in_view)) {}

  /// Off at first. While it is on, the frames must be taken.
  void listen(bool listens) { listens_ = listens; }
  [[nodiscard]] std::vector<HeardFrame> take_frames() { return std::exchange(frames_, {}); }
  /// Those that can be heard now, whether or not they have paused.
  [[nodiscard]] std::vector<Talker> talkers(Time now) const;

  void note_notice(const spread::Arrival& arrival);
  void handle(const wire::Aside& aside, const net::Inbound& in);
  void tick(Time now);
  [[nodiscard]] bool has_urgent() const { return has_urgent_; }
  void hurry(Time now);

  [[nodiscard]] std::size_t size() const { return voices_.size(); }

 private:
  struct Voice {
    net::Tag tag{};
    net::Path path;
    PeerId id{};        // Only once it has been on a radio.
    std::string radio;  // The last that it was on.
    bool is_on_radio = false;
    double level = 0;
    Time active_until = kLongAgo;
    Time heard = kLongAgo;
    Time asked = kLongAgo;
    Time passed_over_until = kLongAgo;  // It has no room for us, or the notice was false.
    int unanswered = 0;
    bool is_asked = false;
  };

  Voice* note_notice(const net::Endpoint& from, std::uint32_t level, Time arrived);
  void note_frames(const wire::Voice& told, const net::Inbound& in);
  /// Nothing if it cannot be heard here.
  [[nodiscard]] std::optional<Talker> place(const Voice& voice, Time now) const;
  void choose(Time now);
  void ask(Voice& voice, bool stops, Time now);

  net::Transport& transport_;
  groups::Groups& groups_;
  const Acoustics& acoustics_;
  PeerId own_;
  IsInView is_in_view_;
  net::TagMap<Voice> voices_{1024};
  std::vector<HeardFrame> frames_;
  bool listens_ = false;
  bool has_urgent_ = false;
};

}  // namespace earshot::voice
