#pragma once

#include <array>
#include <optional>

#include "peer/overlay/contacts.h"
#include "peer/roster/roster.h"
#include "peer/spread/published/record.h"

namespace earshot::published {

/// Peers deep in our tree that should also get our record straight from us, so that their branches
/// have it some hops sooner: one in each quadrant, near half the reach. They are former neighbours,
/// whose addresses cost nothing to learn. Empty where there is none, and in a thin crowd.
[[nodiscard]] std::array<std::optional<net::Endpoint>, 4> find_shortcuts(
    const Record& own, const roster::Roster& known_avatars, const overlay::Contacts& contacts,
    Time now);

}  // namespace earshot::published
