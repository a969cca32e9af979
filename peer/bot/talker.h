#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "common/base/random.h"
#include "peer/api/executor.h"
#include "peer/bot/beat.h"

namespace earshot::bot {

/// Stands in for a game's chat, as --say and --say-reliable ask. A message is its number and then
/// random bytes.
class Talker {
 public:
  Talker(api::Executor& peer, Random random) : peer_(peer), random_(random) {}

  /// It is silent until then.
  void start_at(Time start);
  [[nodiscard]] Time next_wake() const { return std::min(beats_[0].next(), beats_[1].next()); }
  /// Gives the numbers of what it has said just now, even where the peer has refused it.
  std::vector<std::uint32_t> act(Time now);

  /// Nothing if the data is too short to be a talker's.
  [[nodiscard]] static std::optional<std::uint32_t> number_in(std::string_view data);

 private:
  api::Executor& peer_;
  Random random_;
  std::array<Beat, 2> beats_;  // The second is for reliable messages.
  std::uint32_t next_number_ = 0;
};

}  // namespace earshot::bot
