#include "peer/node/refusals.h"

#include <fmt/core.h>

#include "common/base/errors.h"
#include "common/identity/bytes.h"
#include "common/identity/files.h"

namespace earshot {

std::string describe(net::Refusal refusal) {
  switch (refusal) {
    case wire::Hello::NO_TICKET:
      return "it needs a ticket, and this peer has none; give --identity and --ticket";
    case wire::Hello::FOREIGN_TICKET:
      return "this peer's --ticket is of another authority";
    case wire::Hello::EXPIRED_TICKET:
      return "this peer's --ticket has expired, by the other's clock";
    default:
      return "this player is banned";
  }
}

std::string describe(const net::VersionMismatch& stranger) {
  return fmt::format("it speaks wire version {}, and this peer version {}", stranger.version,
                     net::kWireVersion);
}

std::string cannot_join(std::string_view where, std::string_view why) {
  return fmt::format("cannot join the world at {}: {}", where, why);
}

void check_authority(const Settings& settings, const net::Transport& transport) {
  if (transport.admission().authority()) return;
  if (settings.doors_by == Allowed::kAdmins)
    throw InputError("--doors-by admins needs a world with an --authority");
  if (settings.shared_by == Allowed::kAdmins)
    throw InputError("--shared-by admins needs a world with an --authority");
}

std::string misfit_of(const net::Transport& transport, const wire::Packet& welcome) {
  if (welcome.has_hello() == transport.notary().is_plain()) {
    return welcome.has_hello() ? "it is encrypted, so leave out --plain"
                               : "it runs --plain, without encryption; give --plain to join it";
  }
  const std::string& theirs = welcome.welcome().authority();
  const auto& ours = transport.admission().authority();
  if (!ours) return theirs.empty() ? "" : describe(wire::Hello::NO_TICKET);
  if (theirs.empty())
    return "it has no authority, and the holder of a --ticket joins only its authority's worlds";
  return theirs == identity::view_of(*ours) ? "" : describe(wire::Hello::FOREIGN_TICKET);
}

std::string flaw_of_own_ticket(const net::Transport& transport) {
  const identity::Credentials* own = transport.notary().credentials();
  if (own == nullptr || !own->card().ticket) return {};
  const identity::WallTime expires = own->card().ticket->expires;
  if (transport.admission().wall_time() >= expires)
    return fmt::format("this peer's --ticket expired at {}", identity::date_of(expires));
  if (transport.admission().judge(own->card()) != wire::Hello::BANNED) return {};
  return fmt::format("the world's authority has banned this player, {}", to_hex(own->card().id));
}

}  // namespace earshot
