#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/time.h"

namespace earshot::network {

/// A lenient router has one outside port for all destinations, and a strict one has one for each.
enum class NatKind : std::uint8_t { kNone, kLenient, kStrict };

/// Throws InputError, naming the flag.
[[nodiscard]] NatKind parse_nat(std::string_view flag, std::string_view text);
[[nodiscard]] std::string_view name_of(NatKind kind);

/// Models the home router of one peer. It lets in only what comes from an address and port that the
/// peer has lately sent to, as Linux's masquerading does. Places are packed addresses.
class Router {
 public:
  /// The IPv4 address of the peer behind it, from a range that is kept for examples.
  static constexpr std::uint32_t kInsideHost = 0xc0000201;
  static constexpr Duration kMappingLife = std::chrono::seconds(30);
  /// Beyond so many, a strict router drops the one that has been idle for longest.
  static constexpr std::size_t kMaxPorts = 512;

  /// A strict router's outside ports. Opening gives nothing if none is free.
  struct Ports {
    std::function<std::optional<std::uint16_t>()> open;
    std::function<void(std::uint16_t)> close;
  };

  Router(NatKind kind, std::uint16_t lenient_port, Ports ports)
      : is_strict_(kind == NatKind::kStrict),
        lenient_port_(lenient_port),
        ports_(std::move(ports)) {}

  /// The outside port that a datagram for there leaves from.
  [[nodiscard]] std::optional<std::uint16_t> send(const std::string& place, Time now);
  [[nodiscard]] bool admits(const std::string& place, std::uint16_t port, Time now) const;

 private:
  struct Mapping {
    std::uint16_t port = 0;
    Time used;
  };

  void forget_until(Time last_use);

  bool is_strict_;
  std::uint16_t lenient_port_;
  Ports ports_;
  std::map<std::string, Mapping> mappings_;
  Time swept_ = kLongAgo;
};

}  // namespace earshot::network
