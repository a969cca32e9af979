#include "peer/features/objects/codec.h"

#include <bit>
#include <cmath>

#include "common/identity/bytes.h"
#include "proto/wire.pb.h"

namespace earshot::objects {

bool is_valid(Vec2 position) {
  return std::abs(position.x) <= kFarthest && std::abs(position.y) <= kFarthest;
}

void encode(const Object& object, wire::Object& out) {
  out.set_id(object.id);
  out.set_version(object.version);
  out.set_x(object.position.x);
  out.set_y(object.position.y);
  out.set_data(object.data);
  out.set_deleted(object.deleted);
  out.set_locked(object.locked);
  if (object.locked) out.set_owner(static_cast<std::uint64_t>(object.owner));
}

std::size_t encoded_size(const Object& object) {
  constexpr std::size_t kMostWithoutData = 49;
  constexpr std::size_t kLockBytes = 11;
  return kMostWithoutData + object.data.size() + (object.locked ? kLockBytes : 0);
}

std::optional<Object> decode(const wire::Object& in) {
  const Vec2 position{in.x(), in.y()};
  if (in.id() == 0 || !is_valid(position) || in.data().size() > kMaxDataBytes) return std::nullopt;
  const PeerId owner{in.locked() ? in.owner() : 0};
  return Object{in.id(), in.version(), position, in.data(), in.deleted(), in.locked(), owner};
}

std::uint32_t digest_of(const Object& object, std::uint32_t salt) {
  std::string bytes;
  identity::put_number(salt, 4, bytes);
  identity::put_number(object.id, 4, bytes);
  identity::put_number(object.version, 4, bytes);
  // Adding zero drops the sign of a negative zero, as Protobuf and SQLite may.
  identity::put_number(std::bit_cast<std::uint64_t>(object.position.x + 0.0), 8, bytes);
  identity::put_number(std::bit_cast<std::uint64_t>(object.position.y + 0.0), 8, bytes);
  identity::put_number(object.locked ? 1 : 0, 1, bytes);
  identity::put_number(static_cast<std::uint64_t>(object.owner), 8, bytes);
  const keys::Key hash = identity::hash_of(bytes.append(object.data));
  return static_cast<std::uint32_t>(identity::FieldReader(identity::view_of(hash)).number(4));
}

bool has_mark(const Object& object, std::uint32_t mark, std::uint32_t salt) {
  return mark == object.version || mark == digest_of(object, salt);
}

}  // namespace earshot::objects
