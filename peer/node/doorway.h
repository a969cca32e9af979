#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "common/base/random.h"
#include "common/settings/setting_table.h"
#include "peer/link/transport.h"
#include "peer/overlay/address_book.h"

namespace earshot {

/// What peers of one world have in common, in 32 bits that are never all zero.
[[nodiscard]] std::uint32_t world_digest(const Settings& settings);

/// Tells a newcomer the world's settings.
void send_welcome(link::Transport& transport, const link::Inbound& knock, const Settings& settings);

/// The first step of a join: asking the entry points for the world's settings until one answers.
class Doorway {
 public:
  Doorway(link::Transport& transport, Random random)
      : transport_(transport), book_(transport, random) {}

  void set_entry_points(std::vector<link::Address> addresses);
  void tick(Time now);

  /// The settings, if the datagram is a welcome.
  [[nodiscard]] static std::optional<SettingTexts> read_welcome(const link::Inbound& in);

 private:
  link::Transport& transport_;
  overlay::AddressBook book_;
};

}  // namespace earshot
