#include "peer/io/signals.h"

#include <asio/io_context.hpp>
#include <asio/signal_set.hpp>
#include <utility>

#include "common/platform/signals.h"

namespace earshot::io {

// Two, since a set gives its lowest number first, and a stream of hangups would keep SIGTERM
// waiting.
struct Signals::Sets {
  explicit Sets(asio::io_context& context) : stops(context), hangups(context) {
    for (const int number : platform::stop_signals()) stops.add(number);
    for (const int number : platform::hangup_signals()) hangups.add(number);
  }

  void await_hangup() {
    hangups.async_wait([this](std::error_code error, int) {
      if (error) return;
      has_hangup = true;
      await_hangup();
    });
  }

  asio::signal_set stops;
  asio::signal_set hangups;
  bool has_hangup = false;
};

void hold_hangups() { platform::hold_signals(platform::hangup_signals()); }

Signals::Signals(Loop& loop) : sets_(std::make_unique<Sets>(loop.context())) {
  sets_->stops.async_wait([&loop](std::error_code error, int) {
    if (!error) loop.stop();
  });
  sets_->await_hangup();
  platform::release_signals(platform::stop_signals());
  platform::release_signals(platform::hangup_signals());
}

// Asio restores their default action when it lets go of them.
Signals::~Signals() {
  platform::hold_signals(platform::stop_signals());
  hold_hangups();
}

bool Signals::take_hangup() { return std::exchange(sets_->has_hangup, false); }

}  // namespace earshot::io
