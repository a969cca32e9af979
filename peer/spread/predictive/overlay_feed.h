#pragma once

#include "peer/overlay/overlay.h"
#include "peer/spread/predictive/holdings.h"
#include "peer/spread/predictive/mesh.h"
#include "peer/spread/predictive/scene.h"

namespace earshot::predictive {

/// Tells the overlay who may be its neighbours and where they are, which saves it the rings.
void inform_overlay(const overlay::World& world, const Scene& scene, const Holdings& holdings,
                    Mesh& mesh, overlay::Overlay& overlay);

}  // namespace earshot::predictive
