#include "peer/cast/route.h"

#include "peer/cast/direct_route.h"
#include "peer/cast/fibocast_route.h"
#include "peer/cast/flood_route.h"
#include "peer/cast/vorocast_route.h"

namespace earshot::cast {

std::unique_ptr<Route> make_route(const overlay::World& world) {
  switch (world.settings().cast) {
    case CastMode::kDirect:
      return std::make_unique<DirectRoute>(world);
    case CastMode::kFlood:
      return std::make_unique<FloodRoute>();
    case CastMode::kFiboCast:
      return std::make_unique<FiboCastRoute>(world.settings().fibo_sequence);
    case CastMode::kVoroCast:
    case CastMode::kPredictive:  // Has no records, and its tracks have relays as these do.
      break;
  }
  return std::make_unique<VoroCastRoute>();
}

}  // namespace earshot::cast
