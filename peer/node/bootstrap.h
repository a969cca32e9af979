#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "common/base/random.h"
#include "common/settings/world_settings.h"
#include "peer/net/transport.h"
#include "peer/overlay/address_book.h"

namespace earshot {

/// What peers of one world have in common, in 32 bits that are never all zero.
[[nodiscard]] std::uint32_t world_digest(const Settings& settings);

/// Tells a newcomer the world's settings.
void send_welcome(net::Transport& transport, const net::Inbound& knock, const Settings& settings,
                  bool has_shared);

/// The first step of a join: asking the entry points for the world's settings until one answers.
/// Peers that are among their own entry points may all be waiting for each other. Then the one with
/// the lowest tag starts the world.
class Bootstrap {
 public:
  Bootstrap(net::Transport& transport, Random random)
      : transport_(transport), book_(transport, random) {}

  void set_entry_points(std::vector<net::Path> paths);
  void tick(Time now);
  /// Another peer asks us for a world that we do not have.
  void note_knock(const net::Inbound& in);
  [[nodiscard]] bool is_time_to_start_world(Time now) const;

  /// The settings, if the datagram is a welcome.
  [[nodiscard]] static std::optional<SettingTexts> read_welcome(const net::Inbound& in);
  static void set_clock(net::Transport& transport, const net::Inbound& welcome);

 private:
  net::Transport& transport_;
  overlay::AddressBook book_;
  std::vector<net::Path> entry_points_;
  std::optional<Time> found_self_;
  Time knocked_ = kLongAgo;
  Time outranked_ = kLongAgo;
};

}  // namespace earshot
