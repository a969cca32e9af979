#include "peer/daemon/watchdog.h"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "peer/daemon/diagnostics.h"
#include "peer/net/header.h"

namespace earshot::daemon {
namespace {

constexpr Duration kFirstJoinWarning = std::chrono::milliseconds(2500);
constexpr double kTellingBackoff = 0.3;
constexpr Duration kServerPatience = std::chrono::seconds(3);
constexpr Duration kLongestSilence = std::chrono::minutes(10);

std::string likely_cause(const io::EntryPoints::Entry& entry, const net::Address& local,
                         std::string_view listener) {
  const auto& [addresses, error] = entry.found;
  if (addresses.empty()) {
    return "cannot look up the name: " + (error.empty() ? "the name server is silent" : error);
  }
  const auto usable = std::ranges::find_if(
      addresses, [&](const net::Address& address) { return io::same_ip_version(local, address); });
  if (usable == addresses.end()) {
    return fmt::format("{} has another IP version than --listen {}; --listen [::]:0 speaks both",
                       addresses.front().text(), local.text());
  }
  if (local.is_loopback() && !usable->is_loopback()) {
    return fmt::format("--listen {} reaches only this host; use --listen {}:0", local.text(),
                       local.is_ipv4() ? "0.0.0.0" : "[::]");
  }
  return fmt::format("check that {} listens at {}, and that no firewall drops UDP", listener,
                     usable->text());
}

// A peer of a private world answers nothing that it cannot open.
const char* key_advice(const io::Driver& driver) {
  return driver.config().key_file.empty()
             ? "; a private world also needs its --key-file"
             : "; a wrong --key-file is a likely cause too, since it gets no reply";
}

std::string describe_failed_join(const io::Driver& driver, Duration waited) {
  if (driver.node().knows_world()) {
    return fmt::format(
        "not joined after {:.0f} s: --join answered, but no peer near the avatar did; check that "
        "other peers can send UDP to this one (--listen, --advertise, firewall)",
        to_seconds(waited));
  }
  std::string text = fmt::format("not joined after {:.0f} s: no answer from", to_seconds(waited));
  std::string_view separator;
  for (const auto& entry : driver.entry_points().entries()) {
    text += fmt::format(
        "{} --join {} ({})", std::exchange(separator, " or"), entry.name.text(),
        likely_cause(entry, driver.socket().local(), "a peer which has joined or started a world"));
  }
  for (const net::StreamUrl& url : driver.config().join_urls) {
    const std::string trouble = driver.side_lines().trouble_with(url);
    text += fmt::format("{} --join {} ({})", std::exchange(separator, " or"), url.text(),
                        trouble.empty() ? "check that an earshot relay listens there" : trouble);
  }
  return text + key_advice(driver);
}

}  // namespace

bool Watchdog::Backoff::due(Time now) {
  if (now < next_) return false;
  next_ = now + wait_;
  wait_ = std::min(2 * wait_, kLongestSilence);
  return true;
}

Watchdog::Watchdog(const io::Driver& driver, std::optional<Duration> join_timeout)
    : driver_(driver),
      started_(driver.last_tick()),
      join_timeout_(join_timeout),
      status_(driver.node().status()),
      join_warnings_(started_ + kFirstJoinWarning),
      send_warnings_(started_),
      server_warnings_(started_ + kFirstJoinWarning) {}

void Watchdog::check(Time now) {
  report_status();
  check_sending(now);
  check_world_server(now);
  check_reach(now);
  check_port_mapping();
  if (status_ == Node::Status::kJoining) check_join(now);
}

void Watchdog::report_status() {
  const Node::Status before = std::exchange(status_, driver_.node().status());
  if (status_ == before) return;
  if (status_ == Node::Status::kJoined) {
    inform(before != Node::Status::kJoining ? "has neighbours again"
           : driver_.node().reach().has_started_world
               ? "started the world: --join names this peer, and none of the others has one"
               : "joined the world");
  } else if (status_ == Node::Status::kIsolated) {
    inform("has lost its neighbours, and keeps looking for them");
  }
}

void Watchdog::check_join(Time now) {
  const Duration waited = now - started_;
  if (join_timeout_ && waited >= *join_timeout_) {
    throw std::runtime_error(describe_failed_join(driver_, waited));
  }
  if (join_warnings_.due(now)) warn(describe_failed_join(driver_, waited) + "; still trying");
}

void Watchdog::check_reach(Time now) {
  const Reach reach = driver_.node().reach();
  if (reach.outside && reach.outside != told_.outside && nat_news_.due(now)) {
    inform(fmt::format("behind a NAT, and seen as {}", reach.outside->text()));
    told_.outside = reach.outside;
  }
  if (reach.relay != told_.relay && relay_news_.due(now)) {
    told_.relay = reach.relay;
    const bool lacks_udp = reach.relay.starts_with("ws") && driver_.config().ways().has_udp;
    inform(reach.relay.empty() ? "no relay answers, and it keeps looking for one"
           : lacks_udp
               ? fmt::format("uses the relay at {}, since UDP from --listen {} does not get there",
                             reach.relay, driver_.socket().local().text())
               : "uses the relay at " + reach.relay);
  }
  if (reach.stranger != told_.stranger && version_warnings_.due(now)) {
    warn(fmt::format("refused {}: it speaks wire version {}, and this peer version {}",
                     reach.stranger->text(), reach.stranger_version, net::kWireVersion));
    told_.stranger = reach.stranger;
  }
  if (reach.has_namesake && !std::exchange(told_.has_namesake, true)) {
    warn(
        fmt::format("another live peer has this one's id, {}, and others see only that one where "
                    "both are in range: the identity file {} has a copy; each peer needs its own",
                    to_hex(driver_.node().id()), driver_.config().pass.identity));
  }
  if (!reach.server_refusal.empty() &&
      std::exchange(told_.server_refusal, reach.server_refusal) != reach.server_refusal)
    warn("the world server turns this peer away: " + reach.server_refusal);
  if (!driver_.bans_trouble().empty() && ban_warnings_.due(now)) warn(driver_.bans_trouble());
  if (reach.backoff >= kTellingBackoff && uplink_warnings_.due(now)) {
    warn("the uplink seems overloaded, so far avatars get fewer updates");
  }
}

void Watchdog::check_port_mapping() {
  const mapping::PortMapper::Status& status = driver_.port_mapping();
  if (std::exchange(told_mapping_, status) == status) return;
  if (status.protocol.empty())
    return warn("--port-mapping: no router forwards a port by PCP, NAT-PMP or UPnP");
  inform(fmt::format("the router forwards {} to this peer, by {}", status.outside.text(),
                     status.protocol));
}

void Watchdog::check_world_server(Time now) {
  if (driver_.world_server().entries().empty() || !driver_.node().knows_world()) return;
  const auto& entry = driver_.world_server().entries().front();
  const bool has_address = !driver_.world_server().addresses(driver_.socket().local()).empty();
  if (has_address && driver_.node().server_silence() < kServerPatience) {
    if (driver_.node().server_silence() == Duration{} && std::exchange(server_was_missed_, false)) {
      inform("the world server answers");
    }
  } else if (server_warnings_.due(now)) {
    server_was_missed_ = true;
    warn(fmt::format(
        "no answer from --world-server {} ({}{}); objects cannot change, and come only from "
        "other peers",
        entry.name.text(), likely_cause(entry, driver_.socket().local(), "earshot world"),
        key_advice(driver_)));
  }
}

void Watchdog::check_sending(Time now) {
  const std::uint64_t errors = driver_.socket().send_errors();
  if (errors == reported_send_errors_ || !send_warnings_.due(now)) return;
  reported_send_errors_ = errors;
  const auto& [to, error] = driver_.socket().last_failure();
  const net::Address& local = driver_.socket().local();
  const bool reachable =
      io::same_ip_version(local, to) && (!local.is_loopback() || to.is_loopback());
  warn(fmt::format("cannot send to {} from --listen {}: {}{}; failed sends so far: {}", to.text(),
                   local.text(), error.message(),
                   reachable ? "" : " (--listen [::]:PORT reaches every address)", errors));
}

}  // namespace earshot::daemon
