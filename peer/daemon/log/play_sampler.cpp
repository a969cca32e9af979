#include "peer/daemon/log/play_sampler.h"

#include <algorithm>
#include <cmath>
#include "peer/daemon/log/channels.h"

namespace earshot::log {
namespace {

// Binary fractions are short, and quick to print.
constexpr double kHeadingParts = 512;
constexpr double kPartsOfAStep = 8;

constexpr Duration kShortestGameFrame = std::chrono::milliseconds(4);
constexpr Duration kLongestGameFrame = std::chrono::milliseconds(250);

}  // namespace

double logged_heading(std::optional<double> heading, double full_turn) {
  if (!heading || full_turn == 0) return kNoHeading;
  return std::round(within_turn(*heading / full_turn * kFullTurn) * kHeadingParts) / kHeadingParts;
}

void drop_if_all_absent(google::protobuf::RepeatedField<double>& headings) {
  if (std::ranges::all_of(headings, [](double heading) { return heading < 0; })) headings.Clear();
}

void PlaySampler::note_place(Time now, Vec2 position, double heading, std::uint16_t sequence) {
  if (now - moved_by_game_ < kLongestGameFrame) return note_record(now, sequence);
  add_place({now, position, heading, sequence});
}

void PlaySampler::note_move(Time now, Vec2 position, double heading, std::uint16_t sequence) {
  if (now - moved_by_game_ < kShortestGameFrame) return;
  moved_by_game_ = now;
  add_place({now, position, heading, sequence});
}

void PlaySampler::add_place(const Place& place) {
  const auto& [now, position, heading, sequence] = place;
  for (Place& record : records_) {
    if (record.time >= now) break;
    const Place& last = *last_place_;
    const double share = to_seconds(record.time - last.time) / to_seconds(now - last.time);
    record.position = last.position + (position - last.position) * share;
    if (heading >= 0 && last.heading >= 0)
      record.heading =
          logged_heading(last.heading + turn_between(last.heading, heading) * share, kFullTurn);
    places_.push_back(record);
  }
  records_.clear();
  last_place_ = places_.emplace_back(place);
}

void PlaySampler::note_record(Time now, std::uint16_t sequence) {
  if (last_place_ && sequence != (records_.empty() ? *last_place_ : records_.back()).sequence)
    records_.push_back({.time = now, .sequence = sequence});
}

void PlaySampler::note_near(Time now, std::span<const SeenPeer> nearest, const Settings& settings) {
  const double grain = settings.precision / kPartsOfAStep;
  frames_.push_back(now);
  near_.set_max_speed(settings.max_speed);
  near_.add_count(static_cast<std::uint32_t>(nearest.size()));
  for (const SeenPeer& seen : nearest) {
    const auto id = static_cast<std::uint64_t>(seen.id);
    const auto who = std::ranges::find(near_.peer(), id) - near_.peer().begin();
    if (who == near_.peer_size()) near_.add_peer(id);
    const Vec2 drawn = seen.position + seen.velocity * to_seconds(seen.age);
    near_.add_who(static_cast<std::uint32_t>(who));
    near_.add_x(std::round(drawn.x / grain) * grain);
    near_.add_y(std::round(drawn.y / grain) * grain);
    near_.add_heading(logged_heading(seen.heading, settings.full_turn()));
  }
}

void PlaySampler::move_into(Line& line, Time now) {
  const auto before = [&](Time time) { return static_cast<std::uint64_t>((now - time).count()); };
  Trail& trail = *line.mutable_trail();
  for (const Place& place : places_) {
    trail.add_before_us(before(place.time));
    trail.add_x(place.position.x);
    trail.add_y(place.position.y);
    trail.add_sequence(place.sequence);
    trail.add_heading(place.heading);
  }
  drop_if_all_absent(*trail.mutable_heading());
  for (const Time frame : frames_) near_.add_before_us(before(frame));
  drop_if_all_absent(*near_.mutable_heading());
  if (!frames_.empty()) line.mutable_near()->Swap(&near_);
  for (const auto& [time, deed] : said_) {
    ChatSample& sample = add_deeds(line, deed.channel);
    sample.add_said(deed.number);
    sample.add_said_before_us(before(time));
    if (deed.channel == bot::Channel::kWhispers)
      sample.add_said_to(static_cast<std::uint64_t>(deed.other));
  }
  for (const auto& [time, deed] : heard_) {
    ChatSample& sample = add_deeds(line, deed.channel);
    sample.add_heard(deed.number);
    sample.add_heard_before_us(before(time));
    sample.add_heard_from(static_cast<std::uint64_t>(deed.other));
  }
  if (team_ != 0) line.mutable_team_chat()->set_team(team_);
  places_.clear();
  frames_.clear();
  said_.clear();
  heard_.clear();
}

}  // namespace earshot::log
