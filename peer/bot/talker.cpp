#include "peer/bot/talker.h"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>

namespace earshot::bot {
namespace {

constexpr unsigned kNumberBytes = 4;
constexpr std::size_t kMostSeen = 1024;
constexpr const char* kScoreKey = "bot-score";

std::string team_name(std::uint32_t team) { return fmt::format("bots-{}", team); }

std::optional<Deed> deed_in(std::string_view data, Channel channel, PeerId from) {
  if (data.size() < kNumberBytes) return std::nullopt;
  std::uint32_t number = 0;
  for (unsigned at = kNumberBytes; at-- > 0;)
    number = number << 8U | static_cast<unsigned char>(data[at]);
  return Deed{channel, number, from};
}

}  // namespace

void Talker::start_at(Time start) {
  const Settings& settings = peer_.node().settings();
  const std::array<double, kHabits> rates{settings.say.per_second, settings.say_reliable.per_second,
                                          settings.whisper.per_second, settings.say_team.per_second,
                                          index_ == 0 ? settings.share : 0};
  for (std::size_t habit = 0; habit < kHabits; ++habit)
    beats_[habit] = Beat(rates[habit], start, random_.unit());
}

std::uint32_t Talker::team() const {
  const Settings& settings = peer_.node().settings();
  return settings.say_team.per_second > 0
             ? static_cast<std::uint32_t>(index_ % static_cast<std::uint64_t>(settings.teams)) + 1
             : 0;
}

std::optional<PeerId> Talker::next_addressee(Time now) {
  if (addressee_) return std::exchange(addressee_, std::nullopt);
  if (friends_ == nullptr) {
    for (const SeenPeer& peer : peer_.node().view(now).peers) {
      if (seen_.size() < kMostSeen && std::ranges::count(seen_, peer.id) == 0)
        seen_.push_back(peer.id);
    }
  }
  const std::vector<PeerId>& known = friends_ != nullptr ? *friends_ : seen_;
  if (known.empty()) return std::nullopt;
  const PeerId drawn = known[random_.below(known.size())];
  return drawn != peer_.node().id() ? addressee_ = drawn : std::nullopt;
}

void Talker::perform(Habit habit, Time now, std::vector<Deed>& deeds) {
  constexpr std::array kChannelOf{Channel::kAoi, Channel::kAoi, Channel::kWhispers, Channel::kTeam,
                                  Channel::kShared};
  const Settings& settings = peer_.node().settings();
  const std::array<int, kHabits> sizes{settings.say.bytes, settings.say_reliable.bytes,
                                       settings.whisper.bytes, settings.say_team.bytes,
                                       kNumberBytes};
  api::Say speech{.reliable = habit != kSay};
  if (habit == kSayToTeam) speech.group = team_name(team());
  if (habit == kWhisper) speech.to = next_addressee(now);
  if (habit != kShare && speech.is_cast() && (habit == kWhisper || peer_.node().is_observer()))
    return;

  const std::uint32_t number = next_numbers_[static_cast<std::size_t>(kChannelOf[habit])]++;
  speech.data.resize(static_cast<std::size_t>(sizes[habit]));
  for (std::size_t at = 0; at < speech.data.size(); ++at)
    speech.data[at] = static_cast<char>(at < kNumberBytes ? number >> (8 * at) : random_.next());
  deeds.push_back({kChannelOf[habit], habit == kShare ? number : number_of_message(speech.data),
                   speech.to.value_or(PeerId{})});
  try {
    habit == kShare ? peer_.execute(api::SetShared{kScoreKey, speech.data})
                    : peer_.execute(std::move(speech));
  } catch (const SlowDown&) {  // NOLINT(bugprone-empty-catch): it counts as lost.
  }
}

void Talker::act(Time now, std::vector<Deed>& deeds) {
  const bool is_in_play = peer_.node().is_in_play();
  if (is_in_play && team() != 0 && !std::exchange(is_in_team_, true))
    peer_.execute(api::JoinGroup{team_name(team())});
  for (std::size_t habit = 0; habit < kHabits; ++habit) {
    if (beats_[habit].take(now) && is_in_play) perform(static_cast<Habit>(habit), now, deeds);
  }
}

std::optional<Deed> deed_behind(const Event& event) {
  if (event.kind == Event::Kind::kEntityEnter)
    return Deed{Channel::kShots, static_cast<std::uint32_t>(event.entity.id), event.entity.body.id};
  if (event.kind == Event::Kind::kShared && event.shared.key == kScoreKey)
    return deed_in(event.shared.data, Channel::kShared, event.shared.setter);
  if (event.kind != Event::Kind::kMessage) return std::nullopt;
  const messages::Message& message = event.message;
  const Channel channel = message.direct          ? Channel::kWhispers
                          : message.group.empty() ? Channel::kAoi
                                                  : Channel::kTeam;
  return Deed{channel, number_of_message(message.data), message.peer};
}

std::uint32_t number_of_message(std::string_view data) {
  return static_cast<std::uint32_t>(
      crc32_z(0, reinterpret_cast<const Bytef*>(data.data()), data.size()));
}

}  // namespace earshot::bot
