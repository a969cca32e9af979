#include "peer/features/objects/codec.h"

#include <cmath>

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
}

std::size_t encoded_size(const Object& object) {
  constexpr std::size_t kMostWithoutData = 49;
  return kMostWithoutData + object.data.size();
}

std::optional<Object> decode(const wire::Object& in) {
  const Vec2 position{in.x(), in.y()};
  if (in.id() == 0 || !is_valid(position) || in.data().size() > kMaxDataBytes) return std::nullopt;
  return Object{in.id(), in.version(), position, in.data(), in.deleted()};
}

}  // namespace earshot::objects
