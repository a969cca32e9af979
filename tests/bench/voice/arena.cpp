// The arena on real sockets, through libearshot alone: first in silence, and then with five
// talkers.

#include <earshot.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <stdexcept>
#include <thread>

#include "common/movement/walk.h"
#include "common/settings/setting_table.h"
#include "tests/voice/sound/sound.h"

namespace earshot::test {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr std::size_t kPlayers = 24;
constexpr std::size_t kTalkers = 5;
constexpr std::size_t kNearest = 8;
constexpr std::size_t kBlock = 480;
constexpr double kBlockSeconds = 0.01;
constexpr double kWarmUp = 4;
constexpr double kSeconds = 20;

struct Player {
  std::unique_ptr<earshot_peer, void (*)(earshot_peer*)> peer{nullptr, earshot_destroy};
  std::unique_ptr<movement::Walk> walk;
  Sound voice;
  // By the sample, from second 0.
  Sound said;
  Sound heard;
  double next_frame = 0;
  int frames = 0;
  std::uint64_t sent_before = 0;

  [[nodiscard]] std::uint64_t sent() const {
    std::uint64_t bytes = 0;
    earshot_traffic(peer.get(), &bytes, nullptr);
    return bytes;
  }
};

double mean(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

class Arena {
 public:
  explicit Arena(std::size_t talkers) {
    Settings settings;
    set_setting(settings, "world", "400x400");
    set_setting(settings, "walk", "players");
    for (std::size_t index = 0; index < kPlayers; ++index) {
      Player& player = players_[index];
      player.walk = movement::make_walk(complete(settings), 1, index, std::nullopt);
      if (index < talkers) player.voice = speech(index);
      if (index < talkers && player.voice.empty())
        throw std::runtime_error("espeak-ng is not installed");
      const Vec2 start = player.walk->position_at(0);
      const std::string position = fmt::format("position={},{}", start.x, start.y);
      const std::string join = fmt::format("join={}", earshot_address(players_[0].peer.get()));
      const std::array<const char*, 7> options{
          "world=400x400", "heading-unit=radians", "delay=25",
          "loss=0.01",     position.c_str(),       index > 0 ? join.c_str() : nullptr};
      earshot_peer* peer = nullptr;
      if (earshot_create(options.data(), &peer) != EARSHOT_OK)
        throw std::runtime_error(earshot_error());
      player.peer.reset(peer);
      player.next_frame = static_cast<double>(index) / kPlayers / 30;
    }
  }

  void run() {
    const Clock::time_point zero = Clock::now();
    const auto seconds = [&] { return std::chrono::duration<double>(Clock::now() - zero).count(); };
    while (seconds() < kWarmUp + kSeconds) {
      for (Player& player : players_) {
        const double now = seconds();
        if (now < kWarmUp) player.sent_before = player.sent();
        if (now >= player.next_frame) play_frame(player, now);
        while (static_cast<double>(player.heard.size()) / kBlock * kBlockSeconds <= now)
          play_sound(player);
        earshot_poll(player.peer.get());
        while (earshot_next_event(player.peer.get()) != nullptr) {
        }
      }
      std::this_thread::sleep_for(300us);
    }
  }

  [[nodiscard]] double drift_near() const { return mean(drifts_); }

  [[nodiscard]] std::vector<double> uploads() const {
    std::vector<double> rates;
    rates.reserve(players_.size());
    for (const Player& player : players_)
      rates.push_back(static_cast<double>(player.sent() - player.sent_before) / kSeconds);
    return rates;
  }

  /// In ms, for each two seconds in which one talker stands out in a listener's mix.
  [[nodiscard]] std::vector<double> delays() const {
    constexpr std::size_t kWindow = 250 * kBlock;
    std::vector<double> found;
    for (const Player& listener : std::span(players_).subspan(kTalkers)) {
      for (const Player& talker : std::span(players_).first(kTalkers)) {
        for (auto at = static_cast<std::size_t>(kWarmUp / kBlockSeconds) * kBlock;
             at + kWindow <= std::min(talker.said.size(), listener.heard.size());
             at += 200 * kBlock) {
          const Echo echo = find_echo(std::span(talker.said).subspan(at, kWindow),
                                      std::span(listener.heard).subspan(at, kWindow));
          if (echo.likeness > 0.8) found.push_back(1000 * to_seconds(echo.delay));
        }
      }
    }
    std::ranges::sort(found);
    return found;
  }

 private:
  void play_frame(Player& player, double now) {
    earshot_peer* peer = player.peer.get();
    player.next_frame += 1.0 / 30;
    const Vec2 here = player.walk->position_at(now);
    earshot_move(peer, here.x, here.y, 0);
    earshot_set_pose(peer, NAN, player.walk->pose_at(now).heading.value_or(NAN));
    if (++player.frames % 30 == 0)
      earshot_say(peer, EARSHOT_EVERYONE, "twenty bytes of chat", 20, 0);
    if (now < kWarmUp || player.frames % 5 != 0) return;

    std::vector<std::tuple<double, std::uint64_t, double, double>> others;
    for (Player& other : players_) {
      const Vec2 there = other.walk->position_at(now);
      if (&other != &player)
        others.emplace_back(distance(here, there), earshot_id(other.peer.get()), there.x, there.y);
    }
    std::ranges::sort(others);
    for (const earshot_avatar* const* seen = earshot_view(peer); *seen != nullptr; ++seen) {
      for (const auto& [away, id, x, y] : std::span(others).first(kNearest)) {
        if (id == (*seen)->id) drifts_.push_back(std::hypot((*seen)->x - x, (*seen)->y - y));
      }
    }
  }

  // The microphone gives the 10 ms that are over, and the loudspeaker takes the next.
  static void play_sound(Player& player) {
    if (!player.voice.empty() && !player.heard.empty()) {
      for (std::size_t sample = 0; sample < kBlock; ++sample)
        player.said.push_back(player.voice[player.said.size() % player.voice.size()]);
      earshot_voice_send(player.peer.get(), std::span(player.said).last(kBlock).data(), kBlock);
    }
    std::array<float, 2 * kBlock> stereo{};
    if (earshot_voice_mix(player.peer.get(), stereo.data(), kBlock) != EARSHOT_OK)
      throw std::runtime_error(earshot_error());
    for (std::size_t at = 0; at < stereo.size(); at += 2)
      player.heard.push_back(stereo[at] + stereo[at + 1]);
  }

  std::array<Player, kPlayers> players_;
  std::vector<double> drifts_;
};

void measure() {
  double drift_in_silence = 0;
  {
    Arena silent(0);
    silent.run();
    drift_in_silence = silent.drift_near();
    fmt::print("in silence: upload {:.0f} B/s, near drift {:.3f}\n", mean(silent.uploads()),
               drift_in_silence);
  }
  Arena loud(kTalkers);
  loud.run();
  const std::vector<double> uploads = loud.uploads();
  const auto talkers = std::span(uploads).first(kTalkers);
  const auto listeners = std::span(uploads).subspan(kTalkers);
  fmt::print("talkers: upload {:.0f} B/s, at most {:.0f}\n", mean(talkers),
             std::ranges::max(talkers));
  fmt::print("listeners: upload {:.0f} B/s, at most {:.0f}\n", mean(listeners),
             std::ranges::max(listeners));
  fmt::print("near drift: {:.2f} times that in silence\n", loud.drift_near() / drift_in_silence);
  const std::vector<double> delays = loud.delays();
  if (delays.empty()) throw std::runtime_error("no voice was found in any mix");
  fmt::print("mouth to ear, in {} stretches: median {:.0f} ms, p95 {:.0f}, at most {:.0f}\n",
             delays.size(), delays[delays.size() / 2], delays[delays.size() * 95 / 100],
             delays.back());
}

}  // namespace
}  // namespace earshot::test

int main() {
  try {
    earshot::test::measure();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "earshot-voice-bench: %s\n", error.what());
    return 1;
  }
}
