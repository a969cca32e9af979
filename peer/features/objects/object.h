#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "common/base/time.h"
#include "common/geometry/vec2.h"
#include "common/identity/signing.h"

namespace earshot::objects {

/// From 1. A store never gives one out twice.
using Id = std::uint32_t;

inline constexpr std::size_t kMaxDataBytes = 512;
inline constexpr double kFarthest = 1e9;
/// The server shows a peer no more than the nearest so many.
inline constexpr std::size_t kMaxPerAoi = 1024;
/// However rare refreshes are, a peer renews its subscription this often. A NAT, and the server's
/// proof of an address, may last only half a minute.
inline constexpr Duration kRenewalPeriod = std::chrono::seconds(10);

struct Object {
  Id id = 0;
  std::uint32_t version = 0;  // From 1, and one more with each change.
  Vec2 position;
  std::string data;
  bool deleted = false;
  bool locked = false;  // Only its owner, or an admin, may change or delete it.
  PeerId owner{};       // Zero unless it is locked, and for a lock that is the admins' alone.
  /// What the server judges by, since an id is short enough to be ground. Peers never have it.
  std::optional<identity::PublicKey> owner_key;

  void lock(const std::optional<identity::PublicKey>& key) {
    locked = true;
    owner = key ? identity::id_of(*key) : PeerId{};
    owner_key = key;
  }

  friend bool operator==(const Object&, const Object&) = default;
};

/// What a game asks of the world server. What is left out stays as it is.
struct Change {
  enum class Kind : std::uint8_t { kCreate, kChange, kDelete };

  Kind kind = Kind::kCreate;
  Id id = 0;
  std::uint32_t version = 0;  // That the object must have. A deletion may leave it 0.
  std::optional<Vec2> position;
  std::optional<std::string> data;
  bool locked = false;  // For a new object.
};

/// Names a Change until its Outcome comes. From 1.
using Ticket = std::uint64_t;

struct Outcome {
  Ticket ticket = 0;
  std::string error;       // Empty if the change is made, and durable.
  bool conflict = false;   // The object has another version, or does not exist.
  Object object;           // After a change that was made.
  bool forbidden = false;  // The object is locked, or this peer may not make one.
};

/// Totals, as log.proto describes them.
struct Counters {
  std::uint64_t refreshes = 0;
  std::uint64_t updates = 0;
  std::uint64_t superfluous = 0;
  std::uint64_t gossiped = 0;
};

}  // namespace earshot::objects
