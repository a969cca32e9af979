#pragma once

#include "peer/api/executor.h"
#include "peer/api/peer.h"
#include "peer/bot/state_emulator.h"
#include "peer/bot/walker.h"
#include "peer/io/driver.h"

namespace earshot::api {

/// A peer on a real socket, with its commands and its bots: what earshotd and libearshot both run.
class LivePeer final : public Peer {
 public:
  /// Throws as io::Driver and bot::Walker do.
  LivePeer(io::Loop& loop, io::DriverConfig config, bot::Itinerary itinerary = {});

  /// One turn: reads what has come, lets the bots act, does what is due and sends. True if the
  /// node ticked. Throws InputError if the peer does not fit the world that it joins.
  bool poll(io::Inbox& inbox);
  bool poll() { return poll(driver_.socket()); }

  Receipt execute(Command command) override;
  [[nodiscard]] View view() const override;
  [[nodiscard]] Totals totals() const override;

  /// Off at first. While it is on, the events must be taken after each poll.
  void keep_events(bool keep) { driver_.node().keep_events(keep); }
  [[nodiscard]] Events take_events() { return executor_.take_events(); }

  [[nodiscard]] Vec2 position() const { return executor_.position(); }
  [[nodiscard]] Time started() const { return started_; }
  [[nodiscard]] const Node& node() const { return driver_.node(); }
  [[nodiscard]] io::Driver& driver() { return driver_; }
  [[nodiscard]] const io::Driver& driver() const { return driver_; }
  [[nodiscard]] bot::Walker& walker() { return walker_; }

 private:
  io::Driver driver_;
  Time started_;
  Executor executor_;
  bot::Walker walker_;
  bot::StateEmulator state_emulator_;
};

}  // namespace earshot::api
