#pragma once

#include "peer/features/objects/object.h"
#include "peer/net/transport.h"

namespace earshot::wire {
class Object;
}

namespace earshot::objects {

/// The objects of one message may take this much, which leaves room for its other fields.
inline constexpr std::size_t kMaxListBytes = net::kMaxPartBytes - 64;

/// One past the highest id.
inline constexpr std::uint64_t kIdLimit = std::uint64_t{1} << 32U;

/// The ids from `first` to just before `end`.
struct IdRange {
  std::uint64_t first = 0;
  std::uint64_t end = kIdLimit;

  [[nodiscard]] bool contains(Id id) const { return first <= id && id < end; }

  [[nodiscard]] static IdRange of(const auto& message) {
    return {message.first(), message.end() == 0 ? kIdLimit : message.end()};
  }
  void write(auto& message) const {
    message.set_first(static_cast<Id>(first));
    message.set_end(static_cast<Id>(end));
  }
};

[[nodiscard]] bool is_valid(Vec2 position);

void encode(const Object& object, wire::Object& out);
/// No less than it takes in a list.
[[nodiscard]] std::size_t encoded_size(const Object& object);
/// Nothing if it breaks a limit.
[[nodiscard]] std::optional<Object> decode(const wire::Object& in);

/// A hash of all that a peer sees of an object. Whoever forged a copy did not know the salt.
[[nodiscard]] std::uint32_t digest_of(const Object& object, std::uint32_t salt);
/// Whether a Watch with that number names the object as it is: by its version, or by its digest.
[[nodiscard]] bool has_mark(const Object& object, std::uint32_t mark, std::uint32_t salt);

}  // namespace earshot::objects
