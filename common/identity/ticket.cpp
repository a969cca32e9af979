#include "common/identity/ticket.h"

#include <utf8.h>

#include <algorithm>

#include "common/identity/bytes.h"

namespace earshot::identity {
namespace {

constexpr std::string_view kTicketContext = "earshot-ticket-1";
constexpr std::string_view kBanContext = "earshot-ban-1";
constexpr std::array<std::string_view, 3> kRoleNames{"player", "admin", "server"};
constexpr std::uint64_t kLatestSecond = std::uint64_t{1} << 40U;

std::string signed_part(std::string encoded) {
  encoded.resize(encoded.size() - Signature().size());
  return encoded;
}

void put_time(WallTime time, std::string& out) {
  put_number(static_cast<std::uint64_t>(time.count()), 8, out);
}

bool read_time(FieldReader& reader, WallTime& out) {
  const std::uint64_t seconds = reader.number(8);
  out = WallTime(static_cast<std::int64_t>(seconds));
  return seconds <= kLatestSecond;
}

}  // namespace

std::string_view name_of(Role role) { return kRoleNames.at(static_cast<std::size_t>(role)); }

std::optional<Role> parse_role(std::string_view name) {
  const auto found = std::ranges::find(kRoleNames, name);
  if (found == kRoleNames.end()) return std::nullopt;
  return static_cast<Role>(found - kRoleNames.begin());
}

bool is_valid_name(std::string_view name) {
  if (name.size() > kMaxNameBytes || !utf8::is_valid(name.begin(), name.end())) return false;
  for (auto next = name.begin(); next != name.end();) {
    const std::uint32_t letter = utf8::next(next, name.end());
    if (letter < 0x20 || (letter >= 0x7f && letter < 0xa0)) return false;
  }
  return true;
}

void Ticket::sign(const SigningKey& signer) {
  authority = signer.public_key();
  signature = signer.sign(kTicketContext, signed_part(encode()));
}

bool Ticket::is_authentic() const {
  return verify(authority, kTicketContext, signed_part(encode()), view_of(signature));
}

std::string Ticket::encode() const {
  std::string bytes = std::string(view_of(authority)).append(view_of(player));
  put_time(issued, bytes);
  put_time(expires, bytes);
  put_number(static_cast<std::uint64_t>(role), 1, bytes);
  put_number(name.size(), 1, bytes);
  return bytes.append(name).append(view_of(signature));
}

std::optional<Ticket> Ticket::decode(std::string_view bytes) {
  Ticket ticket;
  FieldReader reader(bytes);
  reader.read(ticket.authority);
  reader.read(ticket.player);
  if (!read_time(reader, ticket.issued) || !read_time(reader, ticket.expires)) return std::nullopt;
  const std::uint64_t role = reader.number(1);
  ticket.role = static_cast<Role>(role);
  ticket.name = reader.bytes(reader.number(1));
  reader.read(ticket.signature);
  if (!reader.ok() || reader.left() > 0 || role >= kRoleNames.size() ||
      !is_valid_name(ticket.name) || ticket.expires < ticket.issued ||
      ticket.expires - ticket.issued > kLongestTicket) {
    return std::nullopt;
  }
  return ticket;
}

void Ban::sign(const SigningKey& authority) {
  signature = authority.sign(kBanContext, signed_part(encode()));
}

bool Ban::is_from(const PublicKey& authority) const {
  return verify(authority, kBanContext, signed_part(encode()), view_of(signature));
}

std::string Ban::encode() const {
  std::string bytes;
  put_number(static_cast<std::uint64_t>(player), 8, bytes);
  put_time(issued, bytes);
  put_time(until, bytes);
  return bytes.append(view_of(signature));
}

std::optional<Ban> Ban::decode(std::string_view bytes) {
  FieldReader reader(bytes);
  Ban ban{PeerId{reader.number(8)}};
  if (bytes.size() != kBytes || !read_time(reader, ban.issued) || !read_time(reader, ban.until))
    return std::nullopt;
  reader.read(ban.signature);
  return ban;
}

}  // namespace earshot::identity
