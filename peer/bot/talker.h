#pragma once

#include <array>
#include <optional>
#include <string_view>
#include <vector>

#include "common/base/random.h"
#include "peer/api/executor.h"
#include "peer/bot/beat.h"
#include "peer/bot/deed.h"

namespace earshot::bot {

/// Stands in for a game's chat and score, as --say, --say-reliable, --whisper, --say-team and
/// --share ask. A message is its number and then random bytes.
class Talker {
 public:
  /// Without `friends`, it whispers to those that it has seen.
  Talker(api::Executor& peer, Random random, std::uint64_t index,
         const std::vector<PeerId>* friends)
      : peer_(peer), random_(random), index_(index), friends_(friends) {}

  /// It is silent until then.
  void start_at(Time start);
  [[nodiscard]] Time next_wake() const { return std::ranges::min(beats_, {}, &Beat::next).next(); }
  /// Appends what it has said just now, even where the peer has refused it.
  void act(Time now, std::vector<Deed>& deeds);

  /// From 1, or 0 without --say-team.
  [[nodiscard]] std::uint32_t team() const;

 private:
  enum Habit : std::uint8_t { kSay, kSayReliably, kWhisper, kSayToTeam, kShare, kHabits };

  [[nodiscard]] std::optional<PeerId> next_addressee(Time now);
  void perform(Habit habit, Time now, std::vector<Deed>& deeds);

  api::Executor& peer_;
  Random random_;
  std::uint64_t index_;
  const std::vector<PeerId>* friends_;
  std::array<Beat, kHabits> beats_;
  std::array<std::uint32_t, kChannels> next_numbers_{};
  std::vector<PeerId> seen_;
  std::optional<PeerId> addressee_;  // Of one more whisper.
  bool is_in_team_ = false;
};

/// What another bot did to cause that event, if it can have been one.
[[nodiscard]] std::optional<Deed> deed_behind(const Event& event);

/// How the logs name a message, whoever's program has made it.
[[nodiscard]] std::uint32_t number_of_message(std::string_view data);

}  // namespace earshot::bot
