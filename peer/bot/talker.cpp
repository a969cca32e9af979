#include "peer/bot/talker.h"

namespace earshot::bot {
namespace {

constexpr unsigned kNumberBytes = 4;

}  // namespace

void Talker::start_at(Time start) {
  const Settings& settings = peer_.node().settings();
  beats_ = {Beat(settings.say.per_second, start, random_.unit()),
            Beat(settings.say_reliable.per_second, start, random_.unit())};
}

std::vector<std::uint32_t> Talker::act(Time now) {
  std::vector<std::uint32_t> said;
  const Node& node = peer_.node();
  for (const bool reliable : {false, true}) {
    if (!beats_[reliable ? 1 : 0].take(now) ||
        (node.status() != Node::Status::kJoined && node.status() != Node::Status::kIsolated))
      continue;
    const std::uint32_t number = said.emplace_back(next_number_++);
    const Chat& chat = reliable ? node.settings().say_reliable : node.settings().say;
    std::string data(static_cast<std::size_t>(chat.bytes), '\0');
    for (std::size_t at = 0; at < data.size(); ++at)
      data[at] = static_cast<char>(at < kNumberBytes ? number >> (8 * at) : random_.next());
    try {
      peer_.execute(api::Say{std::move(data), reliable});
    } catch (const messages::SlowDown&) {  // NOLINT(bugprone-empty-catch): it counts as lost.
    }
  }
  return said;
}

std::optional<std::uint32_t> Talker::number_in(std::string_view data) {
  if (data.size() < kNumberBytes) return std::nullopt;
  std::uint32_t number = 0;
  for (unsigned at = kNumberBytes; at-- > 0;)
    number = number << 8U | static_cast<unsigned char>(data[at]);
  return number;
}

}  // namespace earshot::bot
