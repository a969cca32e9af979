#include "peer/features/doors/orders.h"

#include "common/identity/bytes.h"

namespace earshot::doors {
namespace {

constexpr std::string_view kOrderContext = "earshot-door-1";

std::string text_of(std::uint32_t world, std::uint64_t code) {
  std::string text;
  identity::put_number(world, 4, text);
  identity::put_number(code, 8, text);
  return text;
}

}  // namespace

std::optional<wire::DoorOrder> sign_order(const net::Transport& transport, std::uint64_t code) {
  const identity::Credentials* own = transport.notary().credentials();
  if (own == nullptr || !own->card().has_role(identity::Role::kAdmin)) return std::nullopt;
  wire::DoorOrder order;
  order.set_code(code);
  order.set_ticket(own->card().ticket->encode());
  order.set_signature(std::string(
      identity::view_of(own->signing_key().sign(kOrderContext, text_of(transport.world(), code)))));
  return order;
}

bool is_valid(const wire::DoorOrder& order, identity::WallTime given,
              const net::Transport& transport, Time now) {
  using identity::kClockSlack;
  const net::Admission& admission = transport.admission();
  const auto ticket = identity::Ticket::decode(order.ticket());
  // One from before the world began is a replay from an earlier world.
  const auto began = admission.wall_time() - transport.links().clock().at(now).time;
  return ticket && ticket->authority == admission.authority() &&
         ticket->role == identity::Role::kAdmin && given >= began - kClockSlack &&
         given <= std::min(ticket->expires, admission.wall_time()) + kClockSlack &&
         !is_banned(order, admission) && ticket->is_authentic() &&
         identity::verify(ticket->player, kOrderContext, text_of(transport.world(), order.code()),
                          order.signature());
}

bool is_banned(const wire::DoorOrder& order, const net::Admission& admission) {
  const auto ticket = identity::Ticket::decode(order.ticket());
  const identity::Ban* ban = ticket ? admission.ban_of(identity::id_of(ticket->player)) : nullptr;
  return ban != nullptr && ban->voids(*ticket);
}

}  // namespace earshot::doors
