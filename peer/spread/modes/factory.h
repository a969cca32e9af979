#pragma once

#include <memory>

#include "peer/spread/predictive/tuning.h"
#include "peer/spread/spreading.h"

namespace earshot::spread {

/// The mode of the world's --cast. Nothing else in a peer asks which that is.
[[nodiscard]] Mode mode_for(const Settings& settings,
                            const std::shared_ptr<const predictive::Tuning>& tuning = nullptr);

}  // namespace earshot::spread
