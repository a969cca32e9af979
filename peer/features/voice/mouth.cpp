#include "peer/features/voice/mouth.h"

#include <algorithm>

namespace earshot::voice {
namespace {

using namespace std::chrono_literals;

constexpr double kMostBytesPerSecond = 62'000;
constexpr double kShareOfUplink = 0.6;
constexpr double kRadioMultiple = 4;  // Rather than leave out members.
constexpr double kDatagramBytes = 66;
constexpr double kFramesPerSecond = 50;
constexpr std::uint32_t kMostFramesInADatagram = 4;
constexpr double kFairBitrate = 12'000;
constexpr double kLeastBitrate = 8'000;
// A new listener gets the start of what it has missed while it asked.
constexpr std::size_t kFramesKept = 6;
constexpr Duration kStale = 200ms;
constexpr double kLevelWeight = 0.05;
constexpr double kServedWithin = 1.1;  // In the listener's AOI radii.

constexpr double header_rate(std::uint32_t frames_per_datagram) {
  return kDatagramBytes * kFramesPerSecond / frames_per_datagram;
}

}  // namespace

void Mouth::set_channel(const std::string& group) {
  if (!group.empty()) std::ignore = groups_.require(group);
  if (std::exchange(channel_, group) == group) return;
  // Nothing that was said for one audience may reach the other.
  recent_.clear();
  unsent_ = 0;
  noticed_ = kLongAgo;
  for (Listener& listener : listeners_) listener.is_served = false;
}

void Mouth::speak(Frame frame) {
  if (frame.bytes.size() > kMaxFrameBytes) frame.bytes.clear();
  const bool is_onset = recent_.empty() || recent_.back().ends;
  if (is_onset && unsent_ == 0) recent_.clear();
  level_ = is_onset ? std::max<double>(level_, frame.level)
                    : std::lerp(level_, frame.level,
                                frame.level > level_ ? 4 * kLevelWeight : kLevelWeight / 4);
  ++end_;
  ++unsent_;
  has_urgent_ = has_urgent_ || unsent_ >= frames_per_datagram_ || frame.ends || is_onset;
  has_spoken_ = true;
  recent_.push_back(std::move(frame));
  if (recent_.size() > kFramesKept) recent_.pop_front();
}

void Mouth::note_request(const wire::VoiceRequest& request, const net::Inbound& in) {
  if (request.stops()) return listeners_.erase(in.sender.tag);
  const PeerId id = in.sender_id(request.id());
  const groups::Group* radio = request.token() != 0 ? groups_.find(request.token(), id) : nullptr;
  Listener* listener =
      request.token() == 0 || radio != nullptr ? listeners_.find_or_add(in.sender.tag) : nullptr;
  if (listener == nullptr) return;
  listener->path = in.sender.path;
  listener->id = id;
  listener->channel = radio != nullptr ? radio->name() : "";
  listener->until = in.arrived + kLease;
  has_urgent_ = has_urgent_ || (!listener->is_served && !recent_.empty());
}

void Mouth::choose_listeners(Time now) {
  std::vector<std::pair<double, Listener*>> able;
  for (Listener& listener : listeners_) {
    listener.is_served = false;
    if (acoustics_.is_blocked(listener.id)) continue;
    if (!channel_.empty()) {
      if (listener.channel == channel_) able.emplace_back(0, &listener);
      continue;
    }
    const std::optional<Vec2> way = acoustics_.way_to(listener.tag, now);
    if (way && length(*way) <= acoustics_.avatar(listener.tag)->aoi * kServedWithin)
      able.emplace_back(length(*way), &listener);
  }
  std::ranges::stable_sort(able, {}, &decltype(able)::value_type::first);

  const net::Pacer& pacer = transport_.pacer();
  const double uplink = pacer.rate().value_or(HUGE_VAL) * kShareOfUplink;
  const double budget = std::min(kMostBytesPerSecond, uplink) * (1 - pacer.backoff() / 2);
  const double most = (channel_.empty() ? budget : std::min(budget * kRadioMultiple, uplink)) /
                      (header_rate(kMostFramesInADatagram) + kLeastBitrate / 8);
  able.resize(std::min(able.size(), static_cast<std::size_t>(std::max(most, 1.0))));
  for (const auto& [away, listener] : able) listener->is_served = true;

  const double each = budget / static_cast<double>(std::max<std::size_t>(able.size(), 1));
  const auto bitrate_with = [&](std::uint32_t frames) { return 8 * (each - header_rate(frames)); };
  frames_per_datagram_ = 2;
  while (frames_per_datagram_ < kMostFramesInADatagram &&
         bitrate_with(frames_per_datagram_) < kFairBitrate)
    ++frames_per_datagram_;
  bitrate_ = static_cast<int>(
      std::clamp<double>(bitrate_with(frames_per_datagram_), kLeastBitrate, kBestBitrate));
}

void Mouth::give_notice(Time now) {
  noticed_ = now;
  wire::VoiceNotice notice;
  notice.set_level(static_cast<std::uint32_t>(level_));
  if (channel_.empty()) {
    wire::Parcel parcel;
    *parcel.mutable_voice_notice() = notice;
    parcels_.send(std::move(parcel), acoustics_.position(), spreading_.audience().reach,
                  wire::Parcel::TREE, {}, now);
    return;
  }
  notice.set_id(transport_.notary().claim(own_));
  for (const auto& [member, token] : groups_.require(channel_).addressees(/*reliable=*/false)) {
    const Listener* listener = listeners_.find(member.endpoint.tag);
    if (acoustics_.is_blocked(member.id) || (listener != nullptr && listener->is_served)) continue;
    wire::Aside aside;
    *aside.mutable_voice_notice() = notice;
    aside.mutable_voice_notice()->set_token(token);
    transport_.packer().send(member.endpoint, net::Purpose::kVoice, std::move(aside),
                             net::Priority::kSpoken);
  }
}

void Mouth::send(Listener& listener, const groups::Group* radio) {
  const auto kept = static_cast<std::uint32_t>(recent_.size());
  const std::uint32_t count = listener.next ? std::min(end_ - *listener.next, kept) : kept;
  listener.next = end_;
  if (count == 0) return;
  wire::Aside aside;
  wire::Voice& voice = *aside.mutable_voice();
  voice.set_number(end_ - count);
  for (std::uint32_t at = kept - count; at < kept; ++at) voice.add_frames(recent_[at].bytes);
  voice.set_level(static_cast<std::uint32_t>(level_));
  voice.set_ends(recent_.back().ends);
  if (radio != nullptr) voice.set_token(radio->token(own_, listener.id));
  transport_.packer().send({listener.tag, listener.path}, net::Purpose::kVoice, std::move(aside),
                           net::Priority::kSpoken);
}

void Mouth::hurry(Time now) {
  if (std::exchange(has_spoken_, false)) spoke_ = now;
  if (!std::exchange(has_urgent_, false) || recent_.empty()) return;
  const groups::Group* radio = channel_.empty() ? nullptr : groups_.find(channel_);
  // One who has left the group must not be overheard in its place.
  if (!channel_.empty() && radio == nullptr) return;
  choose_listeners(now);
  if (now - noticed_ >= kNoticePeriod && !recent_.back().ends) give_notice(now);
  const bool is_due = unsent_ >= frames_per_datagram_ || recent_.back().ends;
  for (Listener& listener : listeners_) {
    if (!listener.is_served) {
      listener.next = end_;
    } else if (is_due || (!listener.next && recent_.size() >= frames_per_datagram_)) {
      send(listener, radio);
    }
  }
  if (is_due) unsent_ = 0;
}

void Mouth::tick(Time now) {
  listeners_.erase_if([&](const Listener& listener) { return now > listener.until; });
  hurry(now);
  if (now - spoke_ < kStale) return;
  recent_.clear();
  unsent_ = 0;
}

}  // namespace earshot::voice
