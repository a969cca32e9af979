#include "peer/features/voice/ears.h"

#include <algorithm>
#include <cmath>

#include "peer/features/voice/mouth.h"

namespace earshot::voice {
namespace {

using namespace std::chrono_literals;

constexpr Duration kNoticeHolds = Mouth::kNoticePeriod + 400ms;
constexpr Duration kFrameHolds = 400ms;
constexpr Duration kRemembered = 60s;
constexpr Duration kRenewal = 2s;
constexpr int kRequestsBeforePassingOver = 3;
constexpr Duration kPassedOverFor = 3s;
constexpr double kIncumbentLeadDb = 4;
constexpr double kAllAroundWithin = 0.03;  // In AOI radii.
constexpr int kMostFramesTold = 8;
constexpr std::size_t kMostFramesWaiting = 1024;

}  // namespace

Ears::Voice* Ears::note_notice(const net::Endpoint& from, std::uint32_t level, Time arrived) {
  Voice* voice = listens_ && from.path ? voices_.find_or_add(from.tag) : nullptr;
  // Frames say more, and are the talker's own.
  if (voice == nullptr || (voice->is_asked && arrived - voice->heard < kFrameHolds)) return voice;
  voice->path = from.path;
  voice->level = std::min(level, kLoudestLevel);
  voice->active_until = arrived + kNoticeHolds;
  has_urgent_ = has_urgent_ || !voice->is_asked;
  return voice;
}

void Ears::note_notice(const spread::Arrival& arrival) {
  const net::Tag tag{arrival.parcel.origin()};
  const roster::Known* known = acoustics_.avatar(tag);
  Voice* voice = known == nullptr
                     ? nullptr
                     : note_notice({tag, known->path ? known->path : arrival.origin},
                                   arrival.parcel.voice_notice().level(), arrival.arrived);
  if (voice != nullptr && arrival.arrived - voice->heard >= kFrameHolds) voice->is_on_radio = false;
}

void Ears::note_frames(const wire::Voice& told, const net::Inbound& in) {
  Voice* voice = voices_.find(in.sender.tag);
  if (voice == nullptr || !voice->is_asked || told.frames_size() > kMostFramesTold) return;
  const groups::Group* radio = told.token() != 0 ? groups_.find(told.token(), voice->id) : nullptr;
  if (told.token() != 0 && radio == nullptr) return;
  voice->is_on_radio = radio != nullptr;
  has_urgent_ = has_urgent_ || in.arrived > voice->active_until;
  voice->level = std::min(told.level(), kLoudestLevel);
  voice->heard = in.arrived;
  voice->active_until = in.arrived + (told.ends() ? 0ms : kFrameHolds);
  voice->unanswered = 0;
  const std::optional<Talker> talker = place(*voice, in.arrived);
  for (int at = 0; talker && at < told.frames_size() && frames_.size() < kMostFramesWaiting; ++at) {
    if (told.frames(at).size() > kMaxFrameBytes) continue;
    frames_.push_back(
        {talker->id,
         told.number() + static_cast<std::uint32_t>(at),
         {told.frames(at), told.level(), told.ends() && at + 1 == told.frames_size()}});
  }
}

void Ears::handle(const wire::Aside& aside, const net::Inbound& in) {
  if (aside.has_voice()) note_frames(aside.voice(), in);
  if (!aside.has_voice_notice()) return;
  const wire::VoiceNotice& notice = aside.voice_notice();
  const PeerId id = in.sender_id(notice.id());
  const groups::Group* radio = groups_.find(notice.token(), id);
  Voice* voice = radio != nullptr ? note_notice(in.sender, notice.level(), in.arrived) : nullptr;
  if (voice == nullptr) return;
  voice->id = id;
  voice->radio = radio->name();
  voice->is_on_radio = true;
  // It gives notice only to those whom it does not serve.
  if (in.arrived - voice->asked > transport_.links().usual_rtt()) voice->asked = kLongAgo;
  has_urgent_ = true;
}

std::optional<Talker> Ears::place(const Voice& voice, Time now) const {
  if (voice.is_on_radio) {
    if (acoustics_.is_blocked(voice.id) || groups_.find(voice.radio) == nullptr)
      return std::nullopt;
    return Talker{voice.id, 1, {}, true};
  }
  const std::optional<Vec2> way =
      is_in_view_(voice.tag) ? acoustics_.way_to(voice.tag, now) : std::nullopt;
  const double gain = way ? gain_at(length(*way), acoustics_.aoi()) : 0;
  if (gain == 0) return std::nullopt;
  return Talker{acoustics_.avatar(voice.tag)->card->id, gain,
                *way * (1 / std::max(length(*way), kAllAroundWithin * acoustics_.aoi()))};
}

std::vector<Talker> Ears::talkers(Time now) const {
  std::vector<Talker> talkers;
  for (const Voice& voice : voices_) {
    if (const auto talker = voice.is_asked ? place(voice, now) : std::nullopt)
      talkers.push_back(*talker);
  }
  return talkers;
}

void Ears::ask(Voice& voice, bool stops, Time now) {
  wire::Aside aside;
  wire::VoiceRequest& request = *aside.mutable_voice_request();
  request.set_stops(stops);
  request.set_id(transport_.notary().claim(own_));
  if (const groups::Group* radio = groups_.find(voice.radio))
    request.set_token(radio->token(own_, voice.id));
  transport_.packer().send({voice.tag, voice.path}, net::Purpose::kVoice, std::move(aside),
                           net::Priority::kRepair);
  voice.is_asked = !stops;
  voice.asked = now;
}

void Ears::choose(Time now) {
  const Duration patience = 2 * transport_.links().usual_rtt() + 150ms;
  struct Rank {
    bool is_active = false;
    double loudness = 0;
    Voice* voice = nullptr;
  };
  std::vector<Rank> ranks;
  for (Voice& voice : voices_) {
    if (voice.unanswered >= kRequestsBeforePassingOver && now - voice.asked > patience) {
      voice.unanswered = 0;
      voice.passed_over_until = now + kPassedOverFor;
    }
    const bool is_active = now < voice.active_until;
    const std::optional<Talker> talker =
        listens_ && now >= voice.passed_over_until && now - voice.active_until < kRemembered
            ? place(voice, now)
            : std::nullopt;
    if (talker && (is_active || voice.is_asked)) {
      ranks.push_back(
          {is_active,
           voice.level + 20 * std::log10(talker->gain) + (voice.is_asked ? kIncumbentLeadDb : 0),
           &voice});
    } else if (voice.is_asked) {
      ask(voice, /*stops=*/true, now);
    }
  }
  std::ranges::stable_sort(ranks, std::greater(), [](const Rank& rank) {
    return std::pair(rank.is_active, rank.loudness);
  });

  std::size_t asked = 0;
  for (const auto& [is_active, loudness, voice] : ranks) {
    if (asked >= (is_active ? kMostHeard : kMostAsked)) {
      if (voice->is_asked) ask(*voice, /*stops=*/true, now);
      continue;
    }
    ++asked;
    const bool is_awaited = is_active && now - voice->heard > kFrameHolds;
    if (voice->is_asked && now - voice->asked < (is_awaited ? patience : kRenewal)) continue;
    voice->unanswered = is_awaited ? voice->unanswered + 1 : 0;
    ask(*voice, /*stops=*/false, now);
  }
}

void Ears::hurry(Time now) {
  if (std::exchange(has_urgent_, false)) choose(now);
}

void Ears::tick(Time now) {
  has_urgent_ = false;
  if (voices_.size() == 0) return;
  choose(now);
  voices_.erase_if([&](const Voice& voice) {
    return !voice.is_asked && now - voice.active_until > kPassedOverFor;
  });
}

}  // namespace earshot::voice
