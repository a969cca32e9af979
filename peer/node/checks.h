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
void check_float(std::string_view name, std::optional<double> value);
void check_velocity(std::optional<Vec2> velocity);
void check_placement(const entities::Placement& placement, Vec2 world);
void check_speech(const messages::Speech& speech);
void check_change(const objects::Change& change, Vec2 world);
[[nodiscard]] std::size_t door_named(const Settings& settings, std::string_view name);

}  // namespace earshot
