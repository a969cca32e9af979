#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>

#include "peer/bot/bot.h"
#include "peer/daemon/member/membership.h"
#include "peer/daemon/member/swarm_line.h"
#include "peer/io/driver.h"

namespace earshot::member {

/// Makes a daemon play its part in a swarm: it walks from the scenario's second 0, and suffers the
/// scenario's network faults. With a default membership it does nothing.
class Member {
 public:
  Member(const Membership& membership, std::uint64_t seed, io::Driver& driver, bot::Bot& bot);
  Member(const Member&) = delete;
  Member& operator=(const Member&) = delete;

  /// Call before each poll of the peer.
  void follow_launcher();

  /// What the peer should read from: the socket, or a faulty line behind it.
  [[nodiscard]] io::Inbox& inbox() const { return *inbox_; }

  /// The run's clock less the monotonic one.
  [[nodiscard]] Duration clock_offset() const { return clock_offset_; }

 private:
  io::Driver& driver_;
  bot::Bot& bot_;
  bool has_own_line_;
  Duration walk_delay_;
  Duration clock_offset_;
  std::filesystem::path second_zero_file_;  // Empty once it has been read.
  std::optional<SwarmLine> delay_line_;
  io::Inbox* inbox_;
};

}  // namespace earshot::member
