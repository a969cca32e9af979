#include "tools/lab/soak/chatter.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace earshot::soak {
namespace {

using namespace std::chrono_literals;

// In AOI radii.
constexpr double kSurelyInRange = 0.7;
constexpr double kSurelyOutOfRange = 1.2;
// A hearer cannot tell the time of a message better than its network lets it.
constexpr Duration kDoubt = 2s;
// After a restart with the same id, a view may still show the avatar of the process before.
constexpr Duration kForerunnerShownFor = 5s;

std::size_t number_in(const std::string& text) { return text.empty() ? 0 : std::stoul(text); }

}  // namespace

void Chatter::note_start(std::size_t host) {
  life_on_.resize(std::max(life_on_.size(), host + 1));
  const bool has_forerunner = life_of_.contains(cluster_.node(host)->id());
  life_on_[host] = life_of_[cluster_.node(host)->id()] = lives_.size();
  lives_.push_back({host, has_forerunner ? cluster_.now() + kForerunnerShownFor : kLongAgo});
  cluster_.node(host)->keep_events(talkativeness_.most_bytes > 0);
}

bool Chatter::is_live(std::size_t life) const {
  return life_on_[lives_[life].host] == life && cluster_.node(lives_[life].host) != nullptr;
}

void Chatter::before_tick(std::size_t host, Node& node) {
  if (talkativeness_.most_bytes == 0) return;
  const std::size_t life = life_on_[host];
  lives_[life].path.push_back({cluster_.now(), node.position(), node.settings().aoi});
  if (node.status() == Node::Status::kJoining ||
      !random_.chance(talkativeness_.per_second / node.settings().rate))
    return;

  const std::size_t number = sayings_.size() + 1;
  messages::Speech speech{fmt::format("{} ", number), random_.chance(0.7)};
  for (std::size_t left = random_.below(talkativeness_.most_bytes); left > 0; --left)
    speech.data += static_cast<char>(random_.next());
  if (node.settings().state_bytes == 0) node.set_state(fmt::to_string(number));
  sayings_.push_back({life, cluster_.now(), node.position(), speech.reliable});
  try {
    node.say(speech);
  } catch (const SlowDown&) {
    return;
  }
  for (const std::size_t other : cluster_.live_hosts()) {
    auto& ears = lives_[life_on_[other]].ears;
    const auto ear = ears.find(life);
    if (speech.reliable && ear != ears.end() && ear->second.is_following)
      ear->second.owed.insert(number);
  }
}

void Chatter::after_tick(std::size_t host, Node& node) {
  Life& life = lives_[life_on_[host]];
  for (const Event& event : node.take_events()) {
    using enum Event::Kind;
    if ((event.kind == kEnter || event.kind == kUpdate) && node.settings().state_bytes == 0)
      life.states[event.peer.id] = number_in(event.peer.state);
    if (event.kind == kLeave) life.states.erase(event.peer.id);
    if (event.kind == kMessage) hear(life_on_[host], event.message);
    if (event.kind == kMissed) life.ears[life_of_.at(event.message.peer)].was_told_of_loss = true;
  }
}

std::vector<double> Chatter::distances(const Life& hearer, const Saying& saying,
                                       Duration doubt) const {
  const AoiShape shape = cluster_.node(hearer.host)->settings().aoi_shape;
  auto place = std::ranges::lower_bound(hearer.path, saying.time - doubt, {}, &Place::time);
  if (place != hearer.path.begin()) --place;
  std::vector<double> found;
  for (bool is_past = false; place != hearer.path.end() && !is_past; ++place) {
    found.push_back(aoi_distance(shape, place->position - saying.position) / place->aoi);
    is_past = place->time > saying.time + doubt;
  }
  return found;
}

void Chatter::hear(std::size_t life, const messages::Message& message) {
  const std::size_t number = number_in(message.data);
  const Saying& saying = sayings_.at(number - 1);
  Life& hearer = lives_[life];
  Ear& ear = hearer.ears[saying.speaker];
  const bool was_in_range =
      std::ranges::min(distances(hearer, saying, kDoubt)) <= kSurelyOutOfRange;
  const auto state = hearer.states.find(message.peer);
  const char* fault = !ear.heard.insert(number).second                 ? "twice"
                      : message.reliable && number < ear.last_reliable ? "out of order"
                      : !was_in_range                                  ? "from out of range"
                      : state != hearer.states.end() && state->second < number &&
                              life_of_.at(message.peer) == saying.speaker
                          ? "before its state"
                          : nullptr;
  if (fault != nullptr && wrong_.empty()) {
    wrong_ = fmt::format("at {:.2f} s, peer {} heard message {} of peer {} {}",
                         to_seconds(cluster_.now().time_since_epoch()), hearer.host, number,
                         lives_[saying.speaker].host, fault);
  }
  if (!message.reliable) return;
  ear.last_reliable = number;
  if (std::exchange(ear.was_told_of_loss, false))
    ear.owed.erase(ear.owed.begin(), ear.owed.upper_bound(number));
  ear.owed.erase(number);
}

void Chatter::sample() {
  if (talkativeness_.most_bytes == 0) return;
  for (const std::size_t host : cluster_.live_hosts()) {
    const Node& node = *cluster_.node(host);
    Life& life = lives_[life_on_[host]];
    for (const SeenPeer& seen : node.view(cluster_.now()).peers) {
      const auto known = life_of_.find(seen.id);
      if (known == life_of_.end()) continue;  // A liar has made it up.
      const std::size_t speaker = known->second;
      if (cluster_.now() >= lives_[speaker].owns_its_id) life.ears[speaker].is_following = true;
    }
    if (life.path.empty()) continue;
    // A peer that is stopped stays where it last ticked.
    const Place& here = life.path.back();
    const auto is_near = [&](Vec2 position) {
      return aoi_distance(node.settings().aoi_shape, position - here.position) <=
             kSurelyInRange * here.aoi;
    };
    for (auto& [speaker, ear] : life.ears) {
      if (!is_live(speaker) || !is_near(cluster_.node(lives_[speaker].host)->position())) {
        ear.is_following = false;
        ear.owed.clear();
      }
    }
  }
}

std::string Chatter::lacking() const {
  for (const std::size_t host : cluster_.live_hosts()) {
    for (const auto& [speaker, ear] : lives_[life_on_[host]].ears) {
      const auto owed = std::ranges::find_if(ear.owed, [&](std::size_t number) {
        return std::ranges::max(
                   distances(lives_[life_on_[host]], sayings_[number - 1], kDoubt / 2)) <= 1;
      });
      if (owed == ear.owed.end() || ear.was_told_of_loss) continue;
      return fmt::format("peer {} lacks message {}, which peer {} said at {:.2f} s", host, *owed,
                         lives_[speaker].host,
                         to_seconds(sayings_[*owed - 1].time.time_since_epoch()));
    }
  }
  return {};
}

}  // namespace earshot::soak
