#pragma once

#include <functional>
#include <future>
#include <optional>
#include <string>

#include "common/base/time.h"
#include "peer/io/host_port.h"
#include "proto/host.pb.h"
#include "tools/launch/hosts/channel.h"

namespace earshot::agent {

/// The host's end of its stream to the launcher: it connects, greets and answers pings.
class Uplink {
 public:
  /// A launcher that is silent for this long is given up.
  static constexpr Duration kPatience = std::chrono::seconds(60);

  /// Without an address, the stream is standard input and output.
  Uplink(std::optional<io::HostPort> launcher, std::string token, host::Hello hello);

  /// Connects, if that is due. True when the handshake has just succeeded. Throws
  /// std::runtime_error if one fails in the first seconds, which shows a mistake in the flags.
  bool connect(Time now);

  /// Waits for so long at most, and hands over the launcher's orders. Throws std::runtime_error if
  /// the launcher refuses this host.
  void serve(Duration wait, const std::function<void(const host::ToHost&)>& obey);

  /// Null while there is no authenticated connection.
  [[nodiscard]] hosts::Channel* channel() {
    return channel_ && channel_->is_established() ? &*channel_ : nullptr;
  }
  void send(const host::ToLauncher& message);

  /// Whether there has been a stream, which has ended.
  [[nodiscard]] bool is_spent() const { return was_connected_ && !channel_; }
  [[nodiscard]] Time last_heard() const { return last_heard_; }
  [[nodiscard]] const std::string& trouble() const { return trouble_; }

 private:
  void open_stream(Time now);
  [[nodiscard]] bool shake_hands(Time now);

  std::optional<io::HostPort> launcher_;
  std::string token_;
  host::Hello hello_;
  std::future<platform::Descriptor> dialling_;
  Time next_attempt_ = kLongAgo;
  std::optional<hosts::Channel> channel_;
  bool was_connected_ = false;
  bool was_established_ = false;
  Time started_;
  Time opened_;
  Time last_heard_;
  std::string trouble_;  // Why the last attempt failed.
};

}  // namespace earshot::agent
