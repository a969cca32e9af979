#include "peer/bot/bot.h"

#include <utility>

namespace earshot::bot {
namespace {

constexpr std::uint64_t kBotStreams = std::uint64_t{0x626f7473} << 32U;

}  // namespace

Bot::Bot(api::Executor& peer, Itinerary itinerary, Time start)
    : node_(peer.node()),
      random_(itinerary.seed, kBotStreams + itinerary.index),
      talker_(peer, Random(random_.next()), itinerary.index, itinerary.friends),
      shooter_(peer, Random(itinerary.seed, ~(kBotStreams + itinerary.index))),
      walker_(peer, std::move(itinerary), start) {
  shooter_.start_at(start);
  talker_.start_at(start);
}

void Bot::start_at(Time start) {
  walker_.start_at(start);
  shooter_.start_at(start);
  talker_.start_at(start);
}

Turn Bot::act(Time now) {
  // A joiner's settings are complete only once it knows the world.
  const double rate = node_.settings().move_rate;
  if (rate > 0 && frames_.next() == Time::max()) frames_ = Beat(rate, now, random_.unit());
  const bool is_frame = rate > 0 ? frames_.take(now) : node_.is_tick_due(now);
  walker_.act(now, is_frame);
  Turn turn{.is_frame = is_frame, .team = talker_.team()};
  talker_.act(now, turn.deeds);
  shooter_.act(now, turn.deeds);
  return turn;
}

}  // namespace earshot::bot
