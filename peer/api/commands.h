#pragma once

#include <optional>
#include <string>
#include <variant>

#include "common/base/peer_id.h"
#include "common/geometry/vec2.h"
#include "peer/features/entities/entity.h"
#include "peer/features/messages/message.h"
#include "peer/features/objects/object.h"

// All that a game or a bot can ask of a peer. The control socket and the C API only translate to
// these, and Executor carries them out.
namespace earshot::api {

/// What a game may add to a position. Others are only shown it.
struct SetPose {
  std::optional<double> height;
  std::optional<double> heading;
};

/// Puts the avatar there until the next move. One that comes before the world is known is taken to
/// the nearest point inside.
struct Move {
  Vec2 position;
  bool teleport = false;         // It did not pass the points in between.
  std::optional<SetPose> pose;   // Without one, the pose stays.
  std::optional<Vec2> velocity;  // Without one, it is estimated from the moves.
};

/// Changes how far the avatar sees.
struct SetAoi {
  double radius = 0;
};

/// Changes what everyone who sees the avatar, now or later, is told about it.
struct SetState {
  std::string data;
};

/// Opens or closes one of the map's doors, for the whole world.
struct SetDoor {
  std::string name;
  bool open = false;
};

/// This peer neither shows nor hears a blocked one.
struct SetBlocked {
  PeerId peer{};
  bool is_blocked = true;
};

/// A name with another secret is another group.
struct JoinGroup {
  std::string name;
  std::string secret;
};

struct LeaveGroup {
  std::string name;
};

/// Changes one of the values that the whole world shares.
struct SetShared {
  std::string key;
  std::string data;
};

using Say = messages::Speech;
using ChangeObject = objects::Change;

using Command = std::variant<Move, SetPose, SetAoi, SetState, SetDoor, SetBlocked, Say,
                             ChangeObject, JoinGroup, LeaveGroup, SetShared, entities::Spawn,
                             entities::Move, entities::SetState, entities::Despawn, entities::Give>;

/// What a command gives back. Most are done at once, and give nothing.
struct Receipt {
  std::optional<objects::Ticket> ticket;  // Its outcome comes later, among the events.
  std::optional<entities::Id> entity;
};

}  // namespace earshot::api
