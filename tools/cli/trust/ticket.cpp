#include <fmt/format.h>

#include "common/base/clock.h"
#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/identity/files.h"
#include "common/text/output_file.h"
#include "common/text/text_file.h"
#include "tools/cli/trust/commands.h"

namespace earshot::trust {
namespace {

namespace fs = std::filesystem;

struct TicketOrders {
  std::string authority;
  std::optional<identity::PublicKey> player;
  std::string out;
  std::string name;
  identity::Role role = identity::Role::kPlayer;
  identity::WallTime lifetime = std::chrono::days(1);
};

// The text is not quoted, since a secret may have been pasted by mistake.
identity::PublicKey parse_player(std::string_view text) {
  text = trim(text);
  if (const auto key = identity::parse_public_key(text)) return *key;
  throw InputError(fmt::format(
      "--player: {}expected a public key of 64 hex digits, the second word that earshot identity "
      "FILE prints",
      parse_peer_id(text) ? "this is a peer id; " : ""));
}

std::string checked_name(std::string_view text) {
  if (identity::is_valid_name(text)) return std::string(text);
  if (text.size() <= identity::kMaxNameBytes)
    throw InputError("--name must be UTF-8, without control characters");
  throw InputError(fmt::format("--name may have {} bytes, and this has {}", identity::kMaxNameBytes,
                               text.size()));
}

identity::Role checked_role(std::string_view text) {
  if (const auto role = identity::parse_role(text)) return *role;
  throw InputError("--role: expected player, admin or server, got " + text::excerpt(text));
}

void declare_ticket_flags(flags::Command& command, TicketOrders& orders) {
  using Text = std::string_view;
  command.flag("authority", "FILE", "The secret file from earshot authority", "",
               flags::store(orders.authority), Repeats::kRefused);
  command.flag(
      "player", "PUBLIC_KEY", "The holder's key, from earshot identity", "",
      [&](Text text) { orders.player = parse_player(text); }, Repeats::kRefused);
  command.flag("out", "TICKET", "Where to write; - is stdout. It replaces no file but a ticket", "",
               flags::store(orders.out), Repeats::kRefused);
  command.flag(
      "name", "NAME",
      fmt::format("What others see as the holder's name (up to {} bytes)", identity::kMaxNameBytes),
      "", [&](Text text) { orders.name = checked_name(text); });
  command.flag("role", "ROLE", "player, admin or server", "player",
               [&](Text text) { orders.role = checked_role(text); });
  const std::int64_t longest = identity::kLongestTicket.count();
  command.flag("expires", "SECONDS", fmt::format("How long it is valid (1 to {})", longest),
               std::to_string(orders.lifetime.count()), [&orders, longest](Text text) {
                 orders.lifetime =
                     identity::WallTime(parse_integer_flag("--expires", text, 1, longest));
               });
}

// A slip here could cost the authority's key, or a player's.
void refuse_to_replace_other_files(const std::string& path) {
  std::error_code ignored;
  if (fs::is_directory(path, ignored))
    throw InputError(fmt::format("--out {}: this is a folder; name a file", path));
  if (!fs::is_regular_file(path, ignored) || fs::is_empty(path, ignored)) return;
  try {
    (void)identity::read_ticket(path);
  } catch (const InputError& error) {
    throw InputError(fmt::format("--out replaces only a ticket, so {} is left as it is ({})", path,
                                 error.what()));
  }
}

}  // namespace

int run_ticket(const flags::Args& args) {
  TicketOrders orders;
  flags::Command command("earshot ticket",
                         "Lets one player into the worlds of an authority. The player gives it to "
                         "a peer as --ticket, with the --identity that it was made for.");
  declare_ticket_flags(command, orders);
  command.example("earshot ticket --authority game --player \"$key\" --out ada.ticket --name Ada");
  if (!command.parse(args)) return 0;
  const auto missing = [](std::string_view flag) {
    return InputError(fmt::format("{} is missing; see earshot ticket --help", flag));
  };
  if (orders.authority.empty()) throw missing("--authority FILE");
  if (!orders.player) throw missing("--player PUBLIC_KEY");
  if (orders.out.empty()) throw missing("--out TICKET");

  const auto now = std::chrono::floor<identity::WallTime>(wall_now());
  identity::Ticket ticket{.player = *orders.player,
                          .issued = now,
                          .expires = now + orders.lifetime,
                          .role = orders.role,
                          .name = orders.name};
  ticket.sign(identity::read_authority(orders.authority));
  if (orders.out == "-") {
    fmt::print("{}", identity::ticket_text(ticket));
  } else {
    refuse_to_replace_other_files(orders.out);
    text::save_file(orders.out, identity::ticket_text(ticket));
  }
  fmt::print(stderr, "made a ticket for {} as {}, until {}\n",
             to_hex(identity::id_of(ticket.player)), identity::name_of(ticket.role),
             identity::date_of(ticket.expires));
  return 0;
}

}  // namespace earshot::trust
