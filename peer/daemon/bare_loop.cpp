#include "peer/daemon/bare_loop.h"

#include <poll.h>

#include <algorithm>
#include <csignal>
#include <ctime>

#include "peer/io/clock.h"

namespace earshot::daemon {
namespace {

// A signal that comes just before a wait is seen when that ends, a tick later at most.
volatile std::sig_atomic_t is_told_to_stop = 0;

// For good, so that a second Ctrl-C does not cut the goodbye short.
void catch_signal(int number) {
  struct sigaction action {};
  action.sa_handler = [](int) { is_told_to_stop = 1; };
  action.sa_flags = SA_RESTART;
  sigaction(number, &action, nullptr);
}

timespec as_timespec(Duration span) {
  const auto seconds = std::chrono::floor<std::chrono::seconds>(span);
  return {.tv_sec = seconds.count(), .tv_nsec = std::chrono::nanoseconds(span - seconds).count()};
}

void wait_for_work(const driver::Driver& driver) {
  if (!driver.is_eager()) {
    const timespec due = as_timespec(driver.next_tick().time_since_epoch());
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, nullptr);
    return;
  }
  const timespec left =
      as_timespec(std::max(driver.next_tick() - driver::monotonic_now(), Duration::zero()));
  pollfd arrivals{.fd = driver.socket().descriptor(), .events = POLLIN, .revents = 0};
  ppoll(&arrivals, 1, &left, nullptr);
}

}  // namespace

void run_bare_loop(Daemon& daemon, const std::function<void()>& ready) {
  catch_signal(SIGINT);
  catch_signal(SIGTERM);
  daemon.keep_events(false);
  ready();
  while (is_told_to_stop == 0) {
    wait_for_work(daemon.driver());
    if (is_told_to_stop != 0) return;
    daemon.poll();
  }
}

}  // namespace earshot::daemon
