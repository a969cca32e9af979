#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/identity/ticket.h"

namespace earshot::identity {

/// The tags of observers have all these bits, and no others have. So all who hear of one know
/// what it is, and no relay can pass a player off as one.
inline constexpr std::uint32_t kObserverTagBits = 0xfff00000;

[[nodiscard]] constexpr bool is_observer_tag(std::uint32_t tag) { return tag >= kObserverTagBits; }

/// What one start-up of a peer shows others: the player's key, a fresh X25519 key and any ticket,
/// signed by the first. Anybody may pass it on. docs/links.md has the bytes.
struct Card {
  PublicKey key{};
  PublicKey exchange_key{};
  /// Of two start-ups with one key, the higher is the present one. Zero for a key that is used
  /// once.
  std::uint64_t life = 0;
  std::optional<Ticket> ticket;
  Signature signature{};
  bool is_observer = false;

  // These follow from the keys.
  PeerId id{};
  std::uint32_t tag = 0;

  /// A key that is used once is fresh itself, so it is the whole card and serves for X25519 too.
  [[nodiscard]] bool is_short() const { return life == 0 && !ticket && !is_observer; }
  [[nodiscard]] bool has_role(Role role) const { return ticket && ticket->role == role; }
  /// The card's own signature, and not its ticket's.
  [[nodiscard]] bool is_authentic() const;

  [[nodiscard]] std::string encode() const;
  /// A card leaves out its ticket's authority, which the reader knows. No signature is checked.
  [[nodiscard]] static std::optional<Card> decode(std::string_view bytes,
                                                  const PublicKey& authority);
};

/// The secrets of one start-up, and its card.
class Credentials {
 public:
  /// `secret` is new for each start-up. So is `player_seed`, unless there is a life.
  Credentials(const keys::Key& player_seed, const keys::Key& secret, std::uint64_t life = 0,
              std::optional<Ticket> ticket = std::nullopt, bool is_observer = false);

  [[nodiscard]] const Card& card() const { return card_; }
  [[nodiscard]] const SigningKey& signing_key() const { return signing_key_; }
  /// A secret for that purpose, which gives no other away.
  [[nodiscard]] keys::Key derive(std::string_view purpose) const;
  [[nodiscard]] std::uint64_t derive_number(std::string_view purpose) const;
  /// What this start-up and that one alone can work out. Nothing for a card with a weak key.
  [[nodiscard]] std::optional<keys::Key> pair_secret(const Card& other) const;

 private:
  SigningKey signing_key_;
  keys::Key secret_;
  keys::Key exchange_secret_;
  Card card_;
};

}  // namespace earshot::identity
