#pragma once

#include <array>

#include "peer/bot/deed.h"
#include "proto/log.pb.h"

namespace earshot::log {

/// A line's samples, by bot::Channel.
[[nodiscard]] inline std::array<const ChatSample*, bot::kChannels> deeds_of(const Line& line) {
  return {&line.chat(), &line.shots(), &line.whispers(), &line.team_chat(), &line.shared()};
}

[[nodiscard]] inline ChatSample& add_deeds(Line& line, bot::Channel channel) {
  constexpr std::array kSamples{&Line::mutable_chat, &Line::mutable_shots, &Line::mutable_whispers,
                                &Line::mutable_team_chat, &Line::mutable_shared};
  return *(line.*kSamples[static_cast<std::size_t>(channel)])();
}

}  // namespace earshot::log
