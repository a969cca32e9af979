#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "proto/host.pb.h"
#include "tools/analysis/run/result.h"
#include "tools/launch/hosts/channel.h"
#include "tools/launch/hosts/clock_bounds.h"
#include "tools/launch/swarm/run_clock.h"

namespace earshot::hosts {

/// The launcher's end of one host's stream: its greeting, its clock, and whether it is still there.
class HostLink {
 public:
  /// A host that is silent for this long is given up.
  static constexpr Duration kPatience = std::chrono::seconds(15);

  /// A host answers four pings a second, so this is more than chance.
  static constexpr Duration kSilence = std::chrono::seconds(2);

  /// With `orders`, it admits only a host that takes orders, and else only one with its own peers.
  HostLink(Channel channel, const swarm::RunClock& clock, bool orders);

  /// Takes in the greeting, if it has come, and nothing after it.
  void await_hello();

  /// Takes the next message that is about peers, and deals with the others itself.
  [[nodiscard]] bool receive(host::ToLauncher& message);
  void send(const host::ToHost& message) {
    if (hello_) channel_.send(message);
  }

  /// Pings if that is due, and sends. Call it after receive() has returned false.
  void flush();

  /// For a stream that we made: its host may take any time to start.
  void await_patiently() { is_awaited_ = true; }
  [[nodiscard]] bool is_awaited() const { return is_awaited_; }

  void give_up() { given_up_ = true; }

  /// Fixes the clock that the host's logs will follow, and tells the host.
  void set_up(host::Setup setup);

  [[nodiscard]] const std::optional<host::Hello>& hello() const { return hello_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  void rename(std::string name) { name_ = std::move(name); }
  [[nodiscard]] bool knows_clock() const;
  [[nodiscard]] bool is_open() const { return channel_.is_open() && !given_up_; }
  /// Why it was turned away, if it was.
  [[nodiscard]] const std::string& refusal() const {
    return refusal_.empty() ? channel_.refusal() : refusal_;
  }
  [[nodiscard]] bool is_leaving() const { return leaving_; }
  [[nodiscard]] Time last_heard() const { return last_heard_; }
  /// As last_heard(), but after a silence it gives the host time to send what has piled up.
  [[nodiscard]] Time heard_until() const;
  [[nodiscard]] std::optional<double> memory() const { return memory_; }
  [[nodiscard]] int descriptor() const { return channel_.descriptor(); }

  /// But for its peers and whether it was lost. Adds a warning if its logs' times are off.
  [[nodiscard]] run::HostReport report(std::vector<std::string>& warnings) const;

 private:
  void greet(const host::Hello& hello);
  void note_heard();
  void ping();

  Channel channel_;
  const swarm::RunClock& clock_;
  bool orders_;

  std::optional<host::Hello> hello_;
  std::string name_;
  std::string refusal_;
  std::uint32_t address_ = 0;
  Time last_heard_;
  Time silence_began_;
  Time silence_ended_ = kLongAgo;
  Time next_ping_;
  bool is_awaited_ = false;
  bool given_up_ = false;
  bool leaving_ = false;
  std::optional<double> memory_;
  std::uint32_t joined_ = 0;

  ClockBounds bounds_;
  ClockBounds first_bounds_;  // Before any drift.
  Duration log_clock_{};      // Less the host's monotonic clock.
};

}  // namespace earshot::hosts
