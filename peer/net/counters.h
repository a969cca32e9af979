#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace earshot::net {

/// What sent bytes were for. Headers are IP, UDP, Earshot's own framing and handshakes.
enum class Purpose : std::uint8_t {
  kOwnRecords,
  kForwardedRecords,
  kOverlay,
  kInterest,
  kHeaders,
  kObjects,
  kMessages,
  kEntities,
  kDirectory,
  kVoice
};
inline constexpr std::size_t kPurposeCount = 10;

/// Totals since the peer started. Sent and received bytes include the IP and UDP headers.
struct Counters {
  std::uint64_t sent_bytes = 0;
  std::uint64_t sent_datagrams = 0;
  std::uint64_t received_bytes = 0;
  std::uint64_t received_datagrams = 0;

  /// Indexed by Purpose, and adds up to sent_bytes: zlib's saving is shared in proportion.
  std::array<std::uint64_t, kPurposeCount> sent_by_purpose{};

  /// Datagram bodies, without any header.
  std::uint64_t bytes_before_zlib = 0;
  std::uint64_t bytes_after_zlib = 0;

  /// Stray, truncated, damaged, replayed, over a limit, or meant for another peer or world.
  std::uint64_t dropped_datagrams = 0;
  /// Not sent, since their address had yet to show that it receives, or the uplink was full.
  std::uint64_t withheld_datagrams = 0;
  /// Of those sent, the ones passed on between two other peers.
  std::uint64_t relayed_datagrams = 0;
};

}  // namespace earshot::net
