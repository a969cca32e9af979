#include "tools/maps/bake/geos.h"

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

#include <algorithm>
#include <memory>
#include <stdexcept>
#include <string>

#include "common/map/segment.h"

namespace earshot::bake {
namespace {

// Owns a GEOS context, and converts shapes to and from its geometries.
class Geos {
 public:
  using Geometry = std::unique_ptr<GEOSGeometry, std::function<void(GEOSGeometry*)>>;

  Geos() : handle(GEOS_init_r()) {
    GEOSContext_setErrorMessageHandler_r(
        handle,
        [](const char* message, void* error) { *static_cast<std::string*>(error) = message; },
        &error_);
  }
  ~Geos() { GEOS_finish_r(handle); }
  Geos(const Geos&) = delete;
  Geos& operator=(const Geos&) = delete;

  [[nodiscard]] Geometry own(GEOSGeometry* made) const {
    if (made == nullptr) throw std::runtime_error("GEOS could not work on this map: " + error_);
    return {made, [this](GEOSGeometry* geometry) { GEOSGeom_destroy_r(handle, geometry); }};
  }

  [[nodiscard]] Geometry line(const std::vector<Vec2>& points) const {
    return own(GEOSGeom_createLineString_r(handle, sequence(points)));
  }

  [[nodiscard]] Geometry polygon(std::vector<Vec2> points) const {
    points.push_back(points.front());
    Geometry ring = own(GEOSGeom_createLinearRing_r(handle, sequence(points)));
    return own(GEOSGeom_createPolygon_r(handle, ring.release(), nullptr, 0));
  }

  [[nodiscard]] Geometry within_map(const Geometry& geometry, Point corner) const {
    const Geometry box = own(GEOSGeom_createRectangle_r(handle, 0, 0, corner.x, corner.y));
    return own(GEOSIntersectionPrec_r(handle, geometry.get(), box.get(), 1));
  }

  /// With every crossing as a corner, on whole steps.
  [[nodiscard]] Geometry united(std::vector<Geometry> parts) const {
    std::vector<GEOSGeometry*> released;
    released.reserve(parts.size());
    for (Geometry& part : parts) released.push_back(part.release());
    const Geometry all = own(GEOSGeom_createCollection_r(
        handle, GEOS_GEOMETRYCOLLECTION, released.data(), static_cast<unsigned>(released.size())));
    return own(GEOSUnaryUnionPrec_r(handle, all.get(), 1));
  }

  void each_part(const GEOSGeometry* geometry, int type,
                 const std::function<void(const GEOSGeometry*)>& visit) const {
    const int own_type = GEOSGeomTypeId_r(handle, geometry);
    if (own_type == type && GEOSisEmpty_r(handle, geometry) == 0) visit(geometry);
    if (own_type < GEOS_MULTIPOINT) return;
    const int count = GEOSGetNumGeometries_r(handle, geometry);
    for (int part = 0; part < count; ++part)
      each_part(GEOSGetGeometryN_r(handle, geometry, part), type, visit);
  }

  [[nodiscard]] Line points_of(const GEOSGeometry* line) const {
    const GEOSCoordSequence* coordinates = GEOSGeom_getCoordSeq_r(handle, line);
    unsigned size = 0;
    GEOSCoordSeq_getSize_r(handle, coordinates, &size);
    Line points;
    for (unsigned at = 0; at < size; ++at) {
      Vec2 point;
      GEOSCoordSeq_getXY_r(handle, coordinates, at, &point.x, &point.y);
      points.push_back({static_cast<std::int32_t>(std::lround(point.x)),
                        static_cast<std::int32_t>(std::lround(point.y))});
    }
    return points;
  }

  GEOSContextHandle_t handle;

 private:
  [[nodiscard]] GEOSCoordSequence* sequence(const std::vector<Vec2>& points) const {
    static_assert(sizeof(Vec2) == 2 * sizeof(double));
    return GEOSCoordSeq_copyFromBuffer_r(handle, &points.front().x,
                                         static_cast<unsigned>(points.size()), 0, 0);
  }

  std::string error_;
};

// Without the points that lie on a straight stretch, and from the least one on, so that equal
// obstacles give equal rings.
Line tidy_ring(Line closed) {
  closed.pop_back();
  Line ring;
  for (std::size_t at = 0; at < closed.size(); ++at) {
    const Point before = closed[(at + closed.size() - 1) % closed.size()];
    if (map::turn(before, closed[at], closed[(at + 1) % closed.size()]) != 0)
      ring.push_back(closed[at]);
  }
  std::ranges::rotate(ring, std::ranges::min_element(
                                ring, {}, [](Point point) { return std::pair(point.y, point.x); }));
  return ring;
}

}  // namespace

std::vector<Solid> unite(const std::vector<std::vector<Vec2>>& polygons, Point corner) {
  const Geos geos;
  std::vector<Geos::Geometry> parts;
  for (const std::vector<Vec2>& points : polygons) {
    Geos::Geometry polygon = geos.polygon(points);
    if (GEOSisValid_r(geos.handle, polygon.get()) != 1)
      polygon = geos.own(GEOSMakeValid_r(geos.handle, polygon.get()));
    geos.each_part(polygon.get(), GEOS_POLYGON, [&](const GEOSGeometry* part) {
      Geos::Geometry copy = geos.own(GEOSGeom_clone_r(geos.handle, part));
      const bool is_inside = std::ranges::all_of(points, [&](Vec2 point) {
        return point.x >= 0 && point.y >= 0 && point.x <= corner.x && point.y <= corner.y;
      });
      if (!is_inside) copy = geos.within_map(copy, corner);
      geos.each_part(copy.get(), GEOS_POLYGON, [&](const GEOSGeometry* inside) {
        parts.push_back(geos.own(GEOSGeom_clone_r(geos.handle, inside)));
      });
    });
  }
  std::vector<Solid> solids;
  geos.each_part(
      geos.united(std::move(parts)).get(), GEOS_POLYGON, [&](const GEOSGeometry* polygon) {
        Solid& solid = solids.emplace_back(
            1, tidy_ring(geos.points_of(GEOSGetExteriorRing_r(geos.handle, polygon))));
        for (int hole = 0; hole < GEOSGetNumInteriorRings_r(geos.handle, polygon); ++hole) {
          solid.push_back(
              tidy_ring(geos.points_of(GEOSGetInteriorRingN_r(geos.handle, polygon, hole))));
        }
      });
  return solids;
}

std::vector<Line> clip(const std::vector<Vec2>& line, Point corner) {
  const Geos geos;
  std::vector<Line> parts;
  geos.each_part(geos.within_map(geos.line(line), corner).get(), GEOS_LINESTRING,
                 [&](const GEOSGeometry* part) { parts.push_back(geos.points_of(part)); });
  return parts;
}

std::vector<Triangle> triangulate_faces(const std::vector<Line>& lines,
                                        const std::function<bool(Point)>& is_wanted) {
  const Geos geos;
  std::vector<Geos::Geometry> parts;
  for (const Line& line : lines) {
    std::vector<Vec2> points(line.size());
    std::ranges::transform(line, points.begin(), map::as_vector);
    parts.push_back(geos.line(points));
  }
  const Geos::Geometry noded = geos.united(std::move(parts));
  const GEOSGeometry* input = noded.get();
  const Geos::Geometry faces = geos.own(GEOSPolygonize_r(geos.handle, &input, 1));

  std::vector<Triangle> triangles;
  geos.each_part(faces.get(), GEOS_POLYGON, [&](const GEOSGeometry* face) {
    if (!is_wanted(geos.points_of(geos.own(GEOSPointOnSurface_r(geos.handle, face)).get()).front()))
      return;
    const Geos::Geometry pieces =
        geos.own(GEOSConstrainedDelaunayTriangulation_r(geos.handle, face));
    geos.each_part(pieces.get(), GEOS_POLYGON, [&](const GEOSGeometry* piece) {
      const Line ring = geos.points_of(GEOSGetExteriorRing_r(geos.handle, piece));
      const std::int64_t turn = map::turn(ring[0], ring[1], ring[2]);
      if (turn != 0) triangles.push_back({ring[0], ring[turn > 0 ? 1 : 2], ring[turn > 0 ? 2 : 1]});
    });
  });
  return triangles;
}

}  // namespace earshot::bake
