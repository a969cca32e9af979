#include "common/identity/files.h"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/identity/bytes.h"
#include "common/text/text_file.h"

namespace earshot::identity {
namespace {

/// A kind of line: its label, the format's version, and hex digits.
struct Kind {
  std::string_view label;
  std::string_view noun;
};

constexpr std::string_view kFormat = "1-";
constexpr Kind kSecretAuthority{"earshot-authority-secret-", "an authority's secret key"};
constexpr Kind kPublicAuthority{"earshot-authority-public-",
                                "an authority's public key (FILE.pub)"};
constexpr Kind kTicket{"earshot-ticket-", "a ticket"};
constexpr Kind kBan{"earshot-ban-", "a ban"};
constexpr std::array kKinds{kSecretAuthority,
                            kPublicAuthority,
                            kTicket,
                            kBan,
                            Kind{"earshot-key-", "a world's key"},
                            Kind{"earshot-identity", "an identity"}};

struct Entry {
  std::size_t line = 0;
  std::string bytes;
};

std::string line_of(const Kind& kind, std::string_view bytes) {
  return fmt::format("{}{}{}", kind.label, kFormat, to_hex_digits(bytes));
}

std::vector<Entry> entries_of(const Kind& kind, std::string_view content, std::string_view name) {
  std::vector<Entry> entries;
  for (const text::Line& line : text::lines_of(content)) {
    std::string_view word = trim(line.text.substr(0, line.text.find('#')));
    if (word.empty()) continue;
    if (!word.starts_with(kind.label)) {
      const auto other = std::ranges::find_if(
          kKinds, [&](const Kind& some) { return word.starts_with(some.label); });
      text::fail_at(name, line.number,
                    other == kKinds.end()
                        ? fmt::format("this is not {}", kind.noun)
                        : fmt::format("this is {}, not {}", other->noun, kind.noun));
    }
    word.remove_prefix(kind.label.size());
    if (!word.starts_with(kFormat))
      text::fail_at(name, line.number, fmt::format("this is {} of a later format", kind.noun));
    auto bytes = from_hex_digits(word.substr(kFormat.size()));
    if (!bytes) text::fail_at(name, line.number, "this line is cut short or damaged");
    entries.push_back({line.number, *std::move(bytes)});
  }
  return entries;
}

Entry only_entry_of(const Kind& kind, std::string_view content, std::string_view name) {
  std::vector<Entry> entries = entries_of(kind, content, name);
  if (entries.empty())
    throw InputError(fmt::format("{} is empty; it should hold {}", name, kind.noun));
  if (entries.size() > 1)
    text::fail_at(name, entries[1].line, fmt::format("the file has {} already", kind.noun));
  return std::move(entries.front());
}

keys::Key read_key(const Kind& kind, const std::filesystem::path& path) {
  // The error for a missing file would quote it.
  if (path.filename().string().starts_with(std::string(kSecretAuthority.label).append(kFormat)))
    throw InputError("--authority takes the name of a file, and not the key itself");
  const Entry entry = only_entry_of(kind, text::read_text_file(path), path.string());
  keys::Key key{};
  if (entry.bytes.size() != key.size())
    text::fail_at(path.string(), entry.line,
                  "this key is cut short or damaged: it needs 64 hex digits");
  FieldReader(entry.bytes).read(key);
  return key;
}

}  // namespace

std::string authority_text(const keys::Key& seed) {
  return "# Signs tickets and bans. Keep it secret.\n" + line_of(kSecretAuthority, view_of(seed)) +
         '\n';
}

std::string public_authority_text(const PublicKey& key) {
  return line_of(kPublicAuthority, view_of(key)) + '\n';
}

std::string ticket_text(const Ticket& ticket) { return line_of(kTicket, ticket.encode()) + '\n'; }

std::string bans_text(std::span<const Ban> bans) {
  std::string text;
  for (const Ban& ban : bans) {
    text += fmt::format("{}  # {}, until {}\n", line_of(kBan, ban.encode()), to_hex(ban.player),
                        date_of(ban.until));
  }
  return text;
}

SigningKey read_authority(const std::filesystem::path& path) {
  return SigningKey(read_key(kSecretAuthority, path));
}

PublicKey read_public_authority(const std::filesystem::path& path) {
  return read_key(kPublicAuthority, path);
}

Ticket parse_ticket(std::string_view content, std::string_view name) {
  const Entry entry = only_entry_of(kTicket, content, name);
  std::optional<Ticket> ticket = Ticket::decode(entry.bytes);
  if (!ticket)
    text::fail_at(name, entry.line,
                  "this ticket is cut short, damaged, or beyond a limit of its format");
  if (!ticket->is_authentic())
    text::fail_at(name, entry.line, "this ticket is damaged: its signature is wrong");
  return *std::move(ticket);
}

Ticket read_ticket(const std::filesystem::path& path) {
  return parse_ticket(text::read_text_file(path), path.string());
}

std::vector<Ban> parse_bans(std::string_view content, std::string_view name,
                            const PublicKey& authority) {
  std::vector<Ban> bans;
  for (const Entry& entry : entries_of(kBan, content, name)) {
    const std::optional<Ban> ban = Ban::decode(entry.bytes);
    if (!ban || !ban->is_from(authority))
      text::fail_at(name, entry.line, "this ban is damaged, or of another authority");
    bans.push_back(*ban);
  }
  return bans;
}

std::string date_of(WallTime time) {
  return fmt::format("{:%Y-%m-%d %H:%M:%S} UTC",
                     fmt::gmtime(static_cast<std::time_t>(time.count())));
}

}  // namespace earshot::identity
