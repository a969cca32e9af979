// Plays a seeded, encrypted world in each cast mode, and prints a checksum of every second's
// datagrams. Every platform must print the same.
#include <fmt/format.h>
#include <zlib.h>

#include <deque>

#include "common/base/random.h"
#include "common/settings/setting_table.h"
#include "peer/node/node.h"

namespace {

using namespace earshot;
using namespace std::chrono_literals;

constexpr std::uint8_t kPeers = 16;
constexpr int kFramesPerSecond = 50;
constexpr double kSide = 400;

net::Address address_of(std::size_t index) {
  return net::Address::ipv4(0x0a000001, static_cast<std::uint16_t>(7000 + index));
}

class Match {
 public:
  explicit Match(const char* cast) {
    for (std::uint8_t index = 0; index < kPeers; ++index) {
      const auto seed = static_cast<std::uint8_t>(index + 1);
      NodeConfig config{.settings = {.world = {kSide, kSide}},
                        .player = {seed},
                        .entropy = seed,
                        .starts_world = index == 0,
                        .secret = {seed}};
      set_setting(config.settings, "cast", cast);
      Node& node = nodes_.emplace_back(config, now_ + index * 5ms);
      if (index > 0) node.set_entry_points({address_of(0)});
      places_.push_back({random_.between(0, kSide), random_.between(0, kSide)});
      steps_.emplace_back();
    }
  }

  void play_frame() {
    now_ += 1000ms / kFramesPerSecond;
    for (std::size_t index = 0; index < kPeers; ++index) {
      act(index);
      nodes_[index].advance(now_);
      send(index);
    }
  }

  [[nodiscard]] std::string totals() const {
    return fmt::format("{} bytes, crc {:08x}, {} in view", bytes_, checksum_,
                       nodes_.front().view(now_).peers.size());
  }

 private:
  void act(std::size_t index) {
    Node& node = nodes_[index];
    Vec2& place = places_[index];
    if (random_.chance(0.03))
      steps_[index] = {random_.between(-0.6, 0.6), random_.between(-0.6, 0.6)};
    place = {std::clamp(place.x + steps_[index].x, 0.0, kSide),
             std::clamp(place.y + steps_[index].y, 0.0, kSide)};
    node.move(place);
    if (!node.is_in_play() || !random_.chance(0.02)) return;
    const std::string text = fmt::format("{} ", random_.next());
    switch (random_.below(6)) {
      case 0:
        return node.set_state(text);
      case 1:
        return node.set_pose(place.x / 100, place.y / 100);
      case 2:
        return node.say({.data = text + std::string(2000, 'a'), .reliable = true});
      case 3:
        return node.set_shared("score", text);
      case 4:
        return node.join_group("team", "secret");
      default:
        (void)node.spawn({.placement = {place}, .state = text});
    }
  }

  void send(std::size_t from) {
    std::vector<net::Datagram> datagrams;
    nodes_[from].take_datagrams(datagrams);
    for (const net::Datagram& datagram : datagrams) {
      bytes_ += datagram.payload.size();
      checksum_ = crc32_z(checksum_, reinterpret_cast<const Bytef*>(datagram.payload.data()),
                          datagram.payload.size());
      if (random_.chance(0.02)) continue;
      for (std::size_t to = 0; to < kPeers; ++to) {
        if (datagram.to == address_of(to))
          nodes_[to].receive(now_, address_of(from), datagram.payload);
      }
    }
  }

  Random random_{1};
  Time now_{1h};
  std::deque<Node> nodes_;
  std::vector<Vec2> places_;
  std::vector<Vec2> steps_;
  std::size_t bytes_ = 0;
  uLong checksum_ = 0;
};

}  // namespace

int main() try {
  for (const char* cast : {"predictive", "vorocast", "fibocast"}) {
    Match match(cast);
    for (int second = 1; second <= 15; ++second) {
      for (int frame = 0; frame < kFramesPerSecond; ++frame) match.play_frame();
      fmt::print("{} after {} s: {}\n", cast, second, match.totals());
    }
  }
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
