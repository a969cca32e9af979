#include "peer/spread/modes/factory.h"

#include <stdexcept>

#include "peer/spread/predictive/predictive_mode.h"
#include "peer/spread/published/direct_route.h"
#include "peer/spread/published/fibocast_route.h"
#include "peer/spread/published/flood_route.h"
#include "peer/spread/published/published_mode.h"

namespace earshot::spread {

Mode mode_for(const Settings& settings, const std::shared_ptr<const predictive::Tuning>& tuning) {
  switch (settings.cast) {
    case CastMode::kPredictive:
      return predictive::mode(tuning);
    case CastMode::kDirect:
      return published::mode<published::DirectRoute>();
    case CastMode::kFlood:
      return published::mode<published::FloodRoute>();
    case CastMode::kVoroCast:
      return published::mode<published::VoroCastRoute>();
    case CastMode::kFiboCast:
      return published::mode<published::FiboCastRoute>();
  }
  throw std::logic_error("no such cast mode");
}

}  // namespace earshot::spread
