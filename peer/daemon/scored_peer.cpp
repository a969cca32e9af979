#include "peer/daemon/scored_peer.h"

#include "common/base/clock.h"
#include "common/settings/origin.h"

namespace earshot::daemon {
namespace {

// The logs do not tell whom a message with a radius, or for a group, is owed to.
std::optional<bot::Deed> deed_of(const api::Command& command) {
  const auto* speech = std::get_if<api::Say>(&command);
  if (speech == nullptr || speech->radius || speech->group) return std::nullopt;
  return bot::Deed{speech->to ? bot::Channel::kWhispers : bot::Channel::kAoi,
                   bot::number_of_message(speech->data), speech->to.value_or(PeerId{})};
}

}  // namespace

api::Receipt ScoredPeer::execute(api::Command command) {
  if (!lines_.for_scoring()) return peer_.execute(std::move(command));
  const Time now = monotonic_now();
  const Node& node = peer_.node();
  const bool is_move = std::holds_alternative<api::Move>(command);
  const std::optional<bot::Deed> deed = deed_of(command);
  api::Receipt receipt;
  try {
    receipt = peer_.execute(std::move(command));
  } catch (const SlowDown&) {
    if (deed) lines_.play().note_said(now, *deed);
    throw;
  }
  if (deed) lines_.play().note_said(now, *deed);
  if (is_move) {
    lines_.play().note_move(now, from_corner(peer_.position(), node.settings()),
                            log::logged_heading(node.heading(), node.settings().full_turn()),
                            node.sequence());
  }
  return receipt;
}

}  // namespace earshot::daemon
