#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "common/settings/settings.h"
#include "peer/features/entities/entity.h"
#include "peer/features/messages/message.h"
#include "peer/features/objects/object.h"

// What a game's commands must keep to. Each throws InputError, naming the cause.

namespace earshot {

void check_inside(Vec2 position, Vec2 world);
/// The same for a place of the game's.
void check_place(Vec2 place, const Settings& settings);
void check_float(std::string_view name, std::optional<double> value);
void check_velocity(std::optional<Vec2> velocity);
void check_placement(const entities::Placement& placement, Vec2 world);
void check_speech(const messages::Speech& speech);
void check_change(const objects::Change& change, const Settings& settings);
[[nodiscard]] std::size_t door_named(const Settings& settings, std::string_view name);

}  // namespace earshot
