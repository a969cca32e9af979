#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "common/base/peer_id.h"
#include "common/base/time.h"
#include "common/settings/settings.h"
#include "peer/bot/deed.h"
#include "peer/features/view/view.h"
#include "proto/log.pb.h"

namespace earshot::log {

inline constexpr double kNoHeading = -1;

/// A game's heading as the log has it. A raw one is no angle, and so counts as none.
[[nodiscard]] double logged_heading(std::optional<double> heading, double full_turn);

/// Collects what a player did, saw and heard between two lines of its log.
class PlaySampler {
 public:
  /// Twice the 8 that are scored, since those are the nearest in truth.
  static constexpr std::size_t kNearAvatars = 16;

  /// Where the avatar is in a frame, and the number of its newest record.
  void note_place(Time now, Vec2 position, double heading, std::uint16_t sequence);
  /// A game's move is a frame of its own. While moves keep coming, no other frame has a place.
  void note_move(Time now, Vec2 position, double heading, std::uint16_t sequence);
  /// Between two frames. The place follows from those.
  void note_record(Time now, std::uint16_t sequence);
  void note_near(Time now, std::span<const SeenPeer> nearest, const Settings& settings);
  void note_said(Time now, bot::Deed deed) { said_.push_back({now, deed}); }
  void note_heard(Time now, bot::Deed deed) { heard_.push_back({now, deed}); }
  void note_team(std::uint32_t team) { team_ = team; }

  void move_into(Line& line, Time now);

 private:
  struct Place {
    Time time;
    Vec2 position;
    double heading = kNoHeading;
    std::uint16_t sequence = 0;
  };
  struct Word {
    Time time;
    bot::Deed deed;
  };

  void add_place(const Place& place);

  Time moved_by_game_ = kLongAgo;
  std::vector<Place> places_;
  std::optional<Place> last_place_;
  std::vector<Place> records_;  // Since then.
  std::vector<Time> frames_;
  NearSample near_;
  std::vector<Word> said_;
  std::vector<Word> heard_;
  std::uint32_t team_ = 0;
};

/// Empties a column of headings that has none.
void drop_if_all_absent(google::protobuf::RepeatedField<double>& headings);

}  // namespace earshot::log
