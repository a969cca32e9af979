#pragma once

namespace earshot::net {

/// What a peer's driver can do, and what its user allows.
struct Ways {
  static constexpr double kUsualRelayBudget = 200'000;

  bool has_udp = true;
  bool has_streams = false;                 // It connects to the URL behind an Address::stream().
  bool has_spare_sockets = false;           // It sends from an Address::spare_socket().
  bool is_relay_only = false;               // No other player is to learn its address.
  bool is_relay = false;                    // It is `earshot relay`, and no player.
  double relay_budget = kUsualRelayBudget;  // Bytes per second that it passes on for others.
};

}  // namespace earshot::net
