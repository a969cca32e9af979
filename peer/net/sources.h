#pragma once

#include <array>
#include <unordered_map>

#include "common/base/time.h"
#include "peer/net/tag.h"

namespace earshot::net {

/// What one address may make this peer do, each at a limited rate.
enum class Quota : std::uint8_t {
  kDatagrams,
  kTags,           // New links from it.
  kHearsay,        // New addresses that it tells of.
  kIntroductions,  // Those of them that are then sent to.
  kContacts,       // New candidates for neighbours.
  kAvatars,        // New origins of records.
  kErrands,        // Lookups, routed messages and parcels.
  kRelayedBytes,
  kAnswers,  // To inquiries.
  kClearDatagrams,
  kHandshakes,     // New cards of its own.
  kCards,          // Those of others, and calls that it relays.
  kAllHandshakes,  // Of all addresses together.
  kSearches,       // In the directory.
};
inline constexpr std::size_t kQuotaCount = 14;

/// Where sending to an address stands, and what it may still ask for.
struct Source {
  /// The peer that has shown that it receives there, if any. Then there is no limit on sending.
  Tag prover{};
  bool is_proven_sealed = false;  // Else another may have named that peer.
  std::uint32_t credit = 0;       // Until then, in bytes.
  Address local;                  // Ours that it last sent to.
  Remote sponsor;                 // Who last told of it.
  Time granted = kLongAgo;        // When the sponsor's word last gave credit.
  Time told_of = kLongAgo;
  Time touched = kLongAgo;
  Time challenged = kLongAgo;

  // What its last datagrams ask to be sent.
  std::optional<std::uint32_t> owed_proof;
  bool is_owed_observed = false;
  bool is_owed_challenge = false;

  Time refilled = kLongAgo;
  std::array<float, kQuotaCount> spent{};  // By Quota.

  void note_proof(Tag sender, bool is_sealed) {
    is_proven_sealed = is_sealed || (is_proven_sealed && prover == sender);
    prover = sender;
  }
  [[nodiscard]] bool is_proven() const { return prover != Tag{}; }
  [[nodiscard]] bool is_owed() const { return owed_proof || is_owed_challenge; }
};

/// The addresses that this peer hears from, or of. Nobody can make it flood an address: one that
/// has not answered a challenge gets three times what it sent, and kGrant if a proven one tells of
/// it.
class Sources {
 public:
  static constexpr std::size_t kAmplification = 3;
  /// Knocks from the address book may add 1 KB.
  static constexpr std::uint32_t kGrant = 3000;

  /// The secret must be one that nothing sent gives away.
  Sources(std::uint64_t secret, std::size_t limit);
  Sources(const Sources&) = delete;
  Sources& operator=(const Sources&) = delete;

  [[nodiscard]] std::uint32_t cookie_for(const Address& address) const;

  /// Entries stay where they are until sweep().
  [[nodiscard]] Source* find(const Address& address);
  [[nodiscard]] bool is_proven(const Address& address) const;

  /// Notes a datagram. Null if there is no room: senders that may be forged get half of it.
  Source* hear(const Address& from, std::size_t bytes, Time now, bool proves);
  /// Whether a peer at `teller` can know of that address at all.
  /// A veiled one's word is judged by the relay that brings it.
  [[nodiscard]] static bool may_tell_of(const Address& teller, const Address& address) {
    return !address.is_link_local() &&
           (!address.is_loopback() || teller.is_loopback() || teller.is_veiled());
  }
  /// Notes hearsay. False if the sponsor may not tell of that address, or of any more.
  [[nodiscard]] bool hear_of(const Address& address, const Remote& sponsor, Time now);

  /// Puts off forgetting an address, and the sponsor that it needs until it is proven.
  void keep(const Address& address, Time now);

  /// Each is false, and takes nothing, if there is not enough left.
  [[nodiscard]] static bool charge(Source& source, Quota quota, Time now, std::size_t amount = 1);
  [[nodiscard]] bool allows(const Address& address, Quota quota, Time now) {
    Source* source = find(address);
    return source != nullptr && charge(*source, quota, now);
  }
  [[nodiscard]] bool pay_for(Source& to, std::size_t bytes, Time now);

  /// Starts to load the entries that were found lately.
  void prefetch() const;
  void sweep(Time now);
  [[nodiscard]] std::size_t size() const { return sources_.size(); }

 private:
  struct Hash {
    std::uint64_t salt = 0;
    std::size_t operator()(const Address& address) const noexcept;
  };

  std::array<unsigned char, 16> secret_{};
  std::size_t limit_;
  std::unordered_map<Address, Source, Hash> sources_;
  // By hash. A peer talks to few of the addresses that it knows, and the map is slow when cold.
  std::array<std::pair<const Address, Source>*, 16> recent_{};
};

}  // namespace earshot::net
