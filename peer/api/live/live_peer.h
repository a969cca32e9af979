#pragma once

#include "peer/api/executor.h"
#include "peer/api/peer.h"
#include "peer/bot/bot.h"
#include "peer/bot/state_emulator.h"
#include "peer/io/driver.h"

namespace earshot::api {

/// A peer on a real socket, with its commands and its bots: what earshotd and libearshot both run.
class LivePeer final : public Peer {
 public:
  /// Throws as io::Driver and bot::Bot do.
  LivePeer(io::Loop& loop, io::DriverConfig config, bot::Itinerary itinerary = {});

  /// One turn: reads what has come, lets the bots act, does what is due and sends. True if the
  /// node ticked. Throws InputError if the peer does not fit the world that it joins.
  bool poll(io::Inbox& inbox);
  bool poll() { return poll(driver_.inbox()); }
  /// When the next turn is due, unless a datagram comes first.
  [[nodiscard]] Time next_wake(const io::Inbox& inbox) const {
    return std::min(driver_.next_wake(inbox), bot_.next_wake());
  }
  [[nodiscard]] Time next_wake() const { return next_wake(driver_.inbox()); }
  /// The time that the last turn was given, and what the bot did in it.
  [[nodiscard]] Time polled() const { return polled_; }
  [[nodiscard]] const bot::Turn& last_turn() const { return turn_; }

  Receipt execute(Command command) override;
  [[nodiscard]] View view(Smoothing smoothing) const override;
  [[nodiscard]] net::WorldClock::Reading clock() const override;
  [[nodiscard]] Totals totals() const override;

  /// Off at first. While it is on, the events must be taken after each poll.
  void keep_events(bool keep) { driver_.node().keep_events(keep); }
  [[nodiscard]] Events take_events() { return executor_.take_events(); }

  [[nodiscard]] Vec2 position() const { return executor_.position(); }
  [[nodiscard]] Time started() const { return started_; }
  [[nodiscard]] const Node& node() const { return driver_.node(); }
  [[nodiscard]] io::Driver& driver() { return driver_; }
  [[nodiscard]] const io::Driver& driver() const { return driver_; }
  [[nodiscard]] bot::Bot& bot() { return bot_; }

 private:
  io::Driver driver_;
  Time started_;
  Executor executor_;
  bot::Bot bot_;
  bot::StateEmulator state_emulator_;
  Time polled_;
  bot::Turn turn_;
};

}  // namespace earshot::api
