#include "tools/launch/hosts/host_link.h"

#include <fmt/core.h>

#include "tools/launch/hosts/addresses.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::hosts {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kMaxNameBytes = 64;

// The first pings follow each other at once. Later ones also tell when a lost host was last there.
constexpr int kFirstTrips = 20;
constexpr Duration kPingPeriod = 250ms;

// At the default speed, this is half a unit of drift.
constexpr Duration kTolerableClockError = 10ms;

// Some 3,000 years, so that sums of clocks cannot overflow.
constexpr std::int64_t kLargestClockUs = 100'000'000'000'000'000;

Duration clock_value(std::int64_t microseconds) {
  return Duration{std::clamp(microseconds, -kLargestClockUs, kLargestClockUs)};
}

run::HostReport::Crew crew_of(const host::Hello& hello, std::uint32_t joined) {
  const std::uint32_t wanted = std::min<std::uint32_t>(hello.own_peers(), scenario::kMaxPeers);
  run::HostReport::Crew crew{.starts_world = hello.starts_world(),
                             .has_key = hello.has_key(),
                             .wanted = static_cast<int>(wanted),
                             .joined = static_cast<int>(std::min(joined, wanted))};
  for (const host::Setting& setting : hello.settings()) {
    crew.settings.emplace_back(setting.name(), setting.value());
    if (setting.inherited()) crew.inherited.push_back(setting.name());
  }
  return crew;
}

}  // namespace

HostLink::HostLink(Channel channel, const swarm::RunClock& clock, bool orders)
    : channel_(std::move(channel)), clock_(clock), orders_(orders), last_heard_(clock.now()) {}

void HostLink::await_hello() {
  host::ToLauncher message;
  if (hello_ || given_up_ || !channel_.receive(message)) return;
  last_heard_ = clock_.now();
  greet(message.hello());
}

bool HostLink::receive(host::ToLauncher& message) {
  await_hello();
  while (hello_ && !given_up_ && channel_.receive(message)) {
    note_heard();
    if (message.has_pong()) {
      bounds_.note(Time{clock_value(message.pong().ping())},
                   clock_value(message.pong().monotonic()), last_heard_);
      if (bounds_.trips() <= kFirstTrips) first_bounds_ = bounds_;
      if (!knows_clock()) ping();
    } else if (message.has_memory()) {
      memory_ = message.memory();
    } else if (message.has_joined()) {
      joined_ = message.joined();
    } else if (message.has_leaving()) {
      leaving_ = true;
    } else {
      return true;
    }
  }
  return false;
}

void HostLink::note_heard() {
  const Time now = clock_.now();
  if (now - last_heard_ > kSilence) {
    silence_began_ = last_heard_;
    silence_ended_ = now;
  }
  last_heard_ = now;
}

Time HostLink::heard_until() const {
  return last_heard_ - silence_ended_ < kSilence ? silence_began_ : last_heard_;
}

void HostLink::greet(const host::Hello& hello) {
  name_ = swarm::printable(hello.name().substr(0, kMaxNameBytes));
  if (orders_ == (hello.own_peers() == 0)) {
    hello_ = hello;
    address_ = hello.own_address();
    log_clock_ = clock_value(hello.wall_clock());
    return ping();
  }
  refusal_ = orders_ ? "a host with --peers reports to earshot collect"
                     : "earshot collect starts no peers, so the host needs --peers";
  host::ToHost refusal;
  refusal.set_refusal(refusal_);
  channel_.send(refusal);
  channel_.flush();
  given_up_ = true;
}

void HostLink::ping() {
  const Time now = clock_.now();
  host::ToHost message;
  message.set_ping(now.time_since_epoch().count());
  channel_.send(message);
  channel_.flush();
  next_ping_ = now + kPingPeriod;
}

bool HostLink::knows_clock() const { return bounds_.trips() >= kFirstTrips; }

void HostLink::flush() {
  if (hello_ && clock_.now() >= next_ping_) ping();
  channel_.flush();
  const bool is_starting = !hello_ && is_awaited_;
  given_up_ = given_up_ || (!is_starting && clock_.now() - last_heard_ > kPatience);
}

void HostLink::set_up(host::Setup setup) {
  address_ = setup.address();
  log_clock_ = first_bounds_.estimate();
  setup.set_clock(log_clock_.count());
  host::ToHost message;
  *message.mutable_setup() = std::move(setup);
  channel_.send(message);
}

run::HostReport HostLink::report(std::vector<std::string>& warnings) const {
  run::HostReport report{.name = name_, .address = ipv4_text(address_)};
  report.version = swarm::printable(hello_->earshot_version().substr(0, kMaxNameBytes));
  if (!orders_) report.crew = crew_of(*hello_, joined_);
  if (bounds_.trips() == 0) return report;
  report.clock_offset = to_seconds(clock_value(hello_->wall_clock()) - first_bounds_.estimate());
  report.clock_error = to_seconds(first_bounds_.error());
  const Duration wrong_by = bounds_.proven_error(log_clock_);
  const auto warn = [&](std::string_view how, Duration amount) {
    warnings.push_back(fmt::format(
        "the logs of host {} {} {:.0f} ms off the launcher's clock, which distorts drift, latency "
        "and consistency",
        name_, how, 1000 * to_seconds(amount)));
  };
  if (wrong_by > kTolerableClockError) {
    warn("were at least", wrong_by);
  } else if (orders_ && first_bounds_.error() > kTolerableClockError) {
    warn("may be up to", first_bounds_.error());
  }
  return report;
}

}  // namespace earshot::hosts
