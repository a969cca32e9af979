#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/identity/signing.h"

namespace earshot::identity {

/// Since 1970, by the wall clock.
using WallTime = std::chrono::seconds;

inline constexpr std::size_t kMaxNameBytes = 64;
inline constexpr WallTime kLongestTicket = std::chrono::days(366);
/// By how much two wall clocks may differ. Others accept a ticket for so long after it has expired.
inline constexpr WallTime kClockSlack{30};

enum class Role : std::uint8_t { kPlayer, kAdmin, kServer };

[[nodiscard]] std::string_view name_of(Role role);
[[nodiscard]] std::optional<Role> parse_role(std::string_view name);
/// UTF-8 of at most kMaxNameBytes, without control characters.
[[nodiscard]] bool is_valid_name(std::string_view name);

/// An authority's word that the holder of a key may enter its worlds. docs/tickets.md has the
/// bytes.
struct Ticket {
  PublicKey authority{};
  PublicKey player{};
  WallTime issued{};
  WallTime expires{};
  Role role = Role::kPlayer;
  std::string name;
  Signature signature{};

  /// Fills in the authority and the signature.
  void sign(const SigningKey& signer);
  [[nodiscard]] bool is_authentic() const;

  [[nodiscard]] std::string encode() const;
  /// Nothing if it is malformed or breaks a limit. The signature is not checked.
  [[nodiscard]] static std::optional<Ticket> decode(std::string_view bytes);
};

/// An authority's word that a player's tickets so far are void.
struct Ban {
  static constexpr std::size_t kBytes = 88;

  PeerId player{};
  WallTime issued{};
  WallTime until{};  // By then those tickets have expired, so it can be forgotten.
  Signature signature{};

  void sign(const SigningKey& authority);
  [[nodiscard]] bool is_from(const PublicKey& authority) const;
  [[nodiscard]] bool voids(const Ticket& ticket) const {
    return ticket.issued <= issued + kClockSlack;
  }

  [[nodiscard]] std::string encode() const;
  [[nodiscard]] static std::optional<Ban> decode(std::string_view bytes);
};

}  // namespace earshot::identity
