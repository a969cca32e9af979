#include "tools/servers/world/refresh.h"

#include <map>

#include "peer/features/objects/codec.h"
#include "proto/wire.pb.h"

namespace earshot::world {
namespace {

using objects::Object;

using News = std::map<objects::Id, const Object*>;  // Null for one that is deleted.

// A larger burst would overflow a socket.
constexpr int kMaxPages = 32;
// The objects that a refresh may carry. A peer that holds many sends a dozen watches at once.
constexpr std::size_t kMaxBytesForAllIds = 16 * objects::kMaxListBytes;
constexpr std::size_t kMaxBytesForSomeIds = 3 * objects::kMaxListBytes;
constexpr std::size_t kMaxOmittedBytes = 19;

Object or_deleted(objects::Id id, const Object* present) {
  return present != nullptr ? *present : Object{.id = id, .deleted = true};
}

bool fits_one_burst(const News& news, objects::IdRange ids) {
  std::size_t bytes = 0;
  for (const auto& [id, object] : news) {
    if (object != nullptr) bytes += objects::encoded_size(*object);
  }
  const bool has_all_ids = ids.first == 0 && ids.end == objects::kIdLimit;
  return bytes <= (has_all_ids ? kMaxBytesForAllIds : kMaxBytesForSomeIds);
}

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
                  const wire::Refresh& blank, net::Transport& transport, const net::Path& to) {
  const objects::IdRange ids = objects::IdRange::of(watch);
  News news;
  for (const Object* object : nearest_within(catalogue, area)) {
    if (ids.contains(object->id)) news.emplace(object->id, object);
  }
  objects::Id id = 0;
  for (int at = 0; at < watch.held_size() && watch.epoch() == number_of(transport.self());
       at += 2) {
    id += watch.held(at);
    const Object* present = catalogue.find(id);
    if (present != nullptr && objects::has_mark(*present, watch.held(at + 1), watch.number())) {
      news.erase(id);
    } else if (ids.contains(id)) {
      news[id] = present;
    }
  }

  const bool omits = watch.is_fetching() || !fits_one_burst(news, ids);
  auto next = news.begin();
  objects::IdRange page{0, ids.first};
  for (int pages = 0; pages < kMaxPages && page.end < ids.end; ++pages) {
    wire::Packet packet;
    wire::Refresh& out = *packet.mutable_service()->mutable_refresh() = blank;
    if (area.radius < watch.radius()) out.set_radius(area.radius);
    for (std::size_t bytes = 0; next != news.end(); ++next) {
      const Object object = or_deleted(next->first, next->second);
      const bool is_sent = !omits || object.deleted;
      bytes += is_sent ? objects::encoded_size(object) : kMaxOmittedBytes;
      if (bytes > objects::kMaxListBytes) break;
      if (is_sent) {
        objects::encode(object, *out.add_objects());
        continue;
      }
      wire::Refresh::Omitted& omitted = *out.add_omitted();
      omitted.set_id(object.id);
      omitted.set_version(object.version);
      omitted.set_distance(static_cast<float>(area.distance_to(object.position)));
    }
    page = {page.end, next == news.end() ? ids.end : next->first};
    page.write(out);
    transport.open_packets().broadcast({&to, 1}, packet, net::Purpose::kObjects);
  }
}

void send_fetched(const Catalogue& catalogue, const wire::Fetch& fetch, std::uint64_t revision,
                  net::Transport& transport, const net::Path& to) {
  auto next = fetch.ids().begin();
  for (int pages = 1; pages <= kMaxPages && next != fetch.ids().end(); ++pages) {
    wire::Packet packet;
    wire::Fetched& out = *packet.mutable_service()->mutable_fetched();
    out.set_number(fetch.number());
    out.set_revision(revision);
    for (std::size_t bytes = 0; next != fetch.ids().end(); ++next) {
      const Object object = or_deleted(*next, catalogue.find(*next));
      bytes += objects::encoded_size(object);
      if (bytes > objects::kMaxListBytes) break;
      objects::encode(object, *out.add_objects());
    }
    out.set_is_last(pages == kMaxPages || next == fetch.ids().end());
    transport.open_packets().broadcast({&to, 1}, packet, net::Purpose::kObjects);
  }
}

}  // namespace earshot::world
