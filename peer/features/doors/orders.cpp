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
  const auto ticket = identity::Ticket::decode(order.ticket());
  return ticket && transport.was_admin(*ticket, given, now) &&
         identity::verify(ticket->player, kOrderContext, text_of(transport.world(), order.code()),
                          order.signature());
}

bool is_banned(const wire::DoorOrder& order, const net::Admission& admission) {
  const auto ticket = identity::Ticket::decode(order.ticket());
  return ticket && admission.is_banned(*ticket);
}

}  // namespace earshot::doors
