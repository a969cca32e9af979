#include "tools/world/refresh.h"

#include <map>

#include "peer/objects/codec.h"
#include "proto/wire.pb.h"

namespace earshot::world {
namespace {

using objects::Object;

// A larger burst would overflow a socket. The next refresh goes on from there.
constexpr int kMaxPages = 32;

// Shrinks the area to the nearest objects, if it holds too many.
std::vector<const Object*> nearest_within(const Catalogue& catalogue, Area& area) {
  std::vector<const Object*> found = catalogue.within(area);
  if (found.size() <= objects::kMaxPerAoi) return found;
  const auto rank = [&](const Object* object) {
    return std::pair(area.distance_to(object->position), object->id);
  };
  std::ranges::nth_element(found, found.begin() + objects::kMaxPerAoi, {}, rank);
  area.radius = std::nextafter(rank(found[objects::kMaxPerAoi]).first, 0.0);
  found.resize(objects::kMaxPerAoi);
  return found;
}

}  // namespace

std::optional<Area> area_of(const wire::Watch& watch) {
  const Area area{{watch.x(), watch.y()},
                  watch.radius(),
                  watch.square() ? AoiShape::kSquare : AoiShape::kCircle};
  const bool is_sound = objects::is_valid(area.centre) && area.radius >= 0 &&
                        std::isfinite(area.radius) && watch.held_size() % 2 == 0;
  return is_sound ? std::optional(area) : std::nullopt;
}

void send_refresh(const Catalogue& catalogue, const wire::Watch& watch, Area area,
                  const wire::Refresh& blank, link::Transport& transport, const link::Address& to) {
  const objects::IdRange ids = objects::IdRange::of(watch);
  std::map<objects::Id, const Object*> news;  // Null for one that is deleted.
  for (const Object* object : nearest_within(catalogue, area)) {
    if (ids.contains(object->id)) news.emplace(object->id, object);
  }
  objects::Id id = 0;
  for (int at = 0; at < watch.held_size() && watch.epoch() == number_of(transport.self());
       at += 2) {
    id += watch.held(at);
    const Object* present = catalogue.find(id);
    if (present != nullptr && present->version == watch.held(at + 1)) {
      news.erase(id);
    } else if (ids.contains(id)) {
      news[id] = present;
    }
  }

  auto next = news.begin();
  objects::IdRange page{0, ids.first};
  for (int pages = 0; pages < kMaxPages && page.end < ids.end; ++pages) {
    wire::Packet packet;
    wire::Refresh& out = *packet.mutable_service()->mutable_refresh() = blank;
    if (area.radius < watch.radius()) out.set_radius(area.radius);
    for (std::size_t bytes = 0; next != news.end(); ++next) {
      const Object gone{.id = next->first, .deleted = true};
      const Object& object = next->second != nullptr ? *next->second : gone;
      bytes += objects::encoded_size(object);
      if (bytes > objects::kMaxListBytes) break;
      objects::encode(object, *out.add_objects());
    }
    page = {page.end, next == news.end() ? ids.end : next->first};
    page.write(out);
    transport.broadcast({&to, 1}, packet, link::Purpose::kObjects);
  }
}

}  // namespace earshot::world
