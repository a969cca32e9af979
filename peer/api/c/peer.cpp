#include "peer/api/c/peer.h"

#include "common/base/clock.h"
#include "common/platform/threads.h"

using namespace earshot;

earshot_peer::earshot_peer(c_api::Options options)
    : live(loop, std::move(options.driver), std::move(options.itinerary)),
      address(live.driver().socket().local().text()) {
  live.keep_events(true);
  events.add(api::catch_up(live.node().status(), live.view(Smoothing::kOn)));
  if (options.has_own_thread) thread_ = platform::start_thread([this] { run(); });
}

earshot_peer::~earshot_peer() {
  loop.stop();
  if (thread_.joinable()) thread_.join();
  try {
    live.driver().leave();
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the others will notice.
  }
}

earshot_peer::Call::~Call() {
  if (peer_.planned_wake_ == kLongAgo || peer_.next_turn() >= peer_.planned_wake_) return;
  peer_.planned_wake_ = kLongAgo;
  peer_.loop.nudge();
}

void earshot_peer::answer_poll() {
  if (failure_) std::rethrow_exception(failure_);
  if (!thread_.joinable()) take_turn();
}

Time earshot_peer::next_turn() const {
  const Time due = live.next_wake();
  if (!headset.is_in_use(monotonic_now())) return due;
  return std::min(due, live.polled() + audio::Headset::kPollPeriod);
}

Time earshot_peer::next_wake() const {
  const std::scoped_lock lock(turn_);
  return planned_wake_ = next_turn();
}

void earshot_peer::poll() {
  const std::scoped_lock lock(turn_);
  take_turn();
  live.driver().watch_sockets();
}

void earshot_peer::take_turn() {
  headset.pass_on_speech(live.driver().node(), monotonic_now());
  live.poll();
  headset.take_voices(live.driver().node(), live.polled());
  api::Events news = live.take_events();
  events.add(std::move(news.changes));
  events.add(std::move(news.outcomes));
}

void earshot_peer::run() noexcept {
  try {
    loop.run(*this);
  } catch (...) {
    const std::scoped_lock lock(turn_);
    failure_ = std::current_exception();
    planned_wake_ = kLongAgo;
  }
}
