#pragma once

#include <optional>
#include <string>

#include "common/flags/command.h"
#include "peer/api/endpoint/endpoint.h"
#include "peer/bot/itinerary.h"
#include "peer/daemon/member/membership.h"
#include "peer/io/driver.h"

namespace earshot::daemon {

/// Who may control the peer, and through what.
struct ControlOptions {
  std::optional<control::Endpoint> endpoint;
  std::optional<int> first_client;  // A connected socket that we inherited.
  bool any_user = false;
  bool exit_with_client = false;
};

/// What earshotd's flags say.
struct Options {
  io::DriverConfig driver;
  bot::Itinerary itinerary;
  member::Membership membership;
  ControlOptions control;
  std::optional<io::HostPort> metrics;
  std::string log_file;
  std::optional<std::uint64_t> log_limit;
  bool logs_links = false;
  std::string key_log;
  std::optional<Duration> join_timeout;
  bool seed_given = false;
  bool quiet = false;
};

/// Nothing if it printed --help or --version instead. Throws InputError.
[[nodiscard]] std::optional<Options> parse_options(const flags::Args& args);

}  // namespace earshot::daemon
