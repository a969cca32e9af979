#pragma once

#include <cstdint>
#include <vector>

#include "peer/features/messages/message.h"
#include "peer/features/view/view.h"

namespace earshot {

/// Something that the game may want to know. For one avatar, kEnter and kLeave strictly alternate,
/// and kUpdate comes only between them. The same holds for an object and an entity.
struct Event {
  enum class Kind : std::uint8_t {
    kEnter,
    kUpdate,
    kLeave,
    kJoined,
    kIsolated,
    kMessage,
    kUndelivered,
    kMissed,
    kDoor,
    kObjectEnter,
    kObjectUpdate,
    kObjectLeave,
    kEntityEnter,
    kEntityUpdate,
    kEntityLeave,
    kEntityOwned,  // This peer has become its owner.
    kShared,
    kGroup
  };

  Kind kind = Kind::kJoined;
  SeenPeer peer;              // For kLeave, only its id.
  messages::Message message;  // For kMissed, only its peer.
  SeenDoor door;
  objects::Object object;
  SeenEntity entity;  // For kEntityLeave, only its id.
  SeenValue shared;
  SeenGroup group;
};

/// Where a peer puts its events. Each is null if the driver does not keep that kind.
struct EventSink {
  std::vector<Event>* all = nullptr;
  std::vector<Event>* messages = nullptr;
};

}  // namespace earshot
