#include "tools/servers/store/object_fields.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "peer/features/objects/codec.h"
#include "tools/readers/encoding/base64.h"
#include "tools/readers/table/cell.h"

namespace earshot::store {
namespace {

constexpr std::array<std::string_view, 10> kNames{"id",      "x",      "y",     "data",   "text",
                                                  "version", "locked", "owner", "format", "nextId"};
// A spreadsheet saves its truth values in its own language.
constexpr std::array kYes{"true", "t",   "yes",  "y",         "x",          "on",   "wahr", "ja",
                          "vrai", "oui", "vero", "verdadero", "verdadeiro", "waar", "✓",    "✔"};
constexpr std::array kNo{"false", "f",    "no",  "n",     "off",   "falsch",
                         "nein",  "faux", "non", "falso", "onwaar"};

double coordinate_in(Fields& fields, const char* name, const table::Numbers& numbers) {
  const auto value = numbers.read(fields[name]);
  if (value && std::abs(*value) <= objects::kFarthest) return *value;
  throw InputError(fmt::format("{} must be a number from {} to {}, not {}", name,
                               -objects::kFarthest, objects::kFarthest,
                               text::excerpt(fields[name])));
}

std::uint64_t count_in(Fields& fields, std::string_view name, const table::Numbers& numbers,
                       std::uint64_t most = UINT32_MAX) {
  const std::string& cell = fields[text::to_lower(name)];
  if (table::is_missing(cell)) return 0;
  const auto value = numbers.read(cell);
  if (value && *value >= 1 && *value <= static_cast<double>(most) && *value == std::floor(*value)) {
    return static_cast<std::uint64_t>(*value);
  }
  throw InputError(fmt::format("{} must be a whole number from 1 to {}, or left out, not {}", name,
                               most, text::excerpt(cell)));
}

std::string data_in(Fields& fields) {
  std::string bytes = fields["text"];
  std::string_view data = fields["data"];
  if (data.starts_with('\'')) data.remove_prefix(1);  // See csv_cell().
  if (!data.empty() && !bytes.empty()) throw InputError("give data or text, not both");
  const std::optional<std::string> decoded = encoding::from_base64(data);
  // Many a plain word would also be read, as bytes that nobody meant.
  if (!decoded || data.size() % 4 != 0 || data.find(' ') != std::string_view::npos) {
    throw InputError(fmt::format("data must be in base64, not {}; plain words go under \"text\"",
                                 text::excerpt(data)));
  }
  if (!data.empty()) bytes = *decoded;
  if (bytes.size() > objects::kMaxDataBytes) {
    throw InputError(fmt::format("an object's data may have {} bytes, and this has {}",
                                 objects::kMaxDataBytes, bytes.size()));
  }
  return bytes;
}

bool is_locked_in(Fields& fields) {
  const std::string& cell = fields["locked"];
  const std::string word = text::to_lower(table::bare(cell));
  const auto number = table::parse_with_mark(word, word.find(',') == std::string::npos ? '.' : ',');
  if (number == 1.0 || std::ranges::count(kYes, word) > 0) return true;
  if (number == 0.0 || std::ranges::count(kNo, word) > 0 || table::is_missing(word)) return false;
  throw InputError("locked must be true or false, not " + text::excerpt(cell));
}

std::optional<identity::PublicKey> owner_in(Fields& fields) {
  const std::string_view cell = table::bare(fields["owner"]);
  if (table::is_missing(cell)) return std::nullopt;
  if (const auto key = identity::parse_public_key(cell)) return key;
  throw InputError(fmt::format(
      "owner must be a public key of 64 hex digits, as earshot identity prints it, not {}{}",
      parse_peer_id(cell) ? "the peer id " : "", text::excerpt(cell)));
}

}  // namespace

std::string checked_name(std::string_view name) {
  std::string lower = text::to_lower(table::bare(name));
  if (std::ranges::count(kNames, lower, text::to_lower) > 0) return lower;
  throw InputError(fmt::format("{} is none of {}", text::excerpt(name), fmt::join(kNames, ", ")));
}

Record record_of(Fields fields, const table::Numbers& numbers) {
  const auto small_count = [&](const char* name) {
    return static_cast<std::uint32_t>(count_in(fields, name, numbers));
  };
  Record record{.next_id = count_in(fields, "nextId", numbers, objects::kIdLimit),
                .format = small_count("format"),
                .mentions_lock = fields.contains("locked")};
  if (record.format > kExportFormat) {
    throw InputError(
        fmt::format("format {} is newer than this version's {}", record.format, kExportFormat));
  }
  const auto is_unset = [&](const char* name) { return fields[name].empty(); };
  if (record.next_id > 0 &&
      std::ranges::all_of(std::array{"id", "x", "y", "data", "text", "version", "owner"},
                          is_unset)) {
    return record;
  }
  record.object = {small_count("id"),
                   small_count("version"),
                   {coordinate_in(fields, "x", numbers), coordinate_in(fields, "y", numbers)},
                   data_in(fields)};
  const auto owner = owner_in(fields);
  if (is_locked_in(fields)) {
    record.object->lock(owner);
  } else if (owner) {
    throw InputError("only a locked object has an owner; make locked true, or leave owner out");
  }
  return record;
}

}  // namespace earshot::store
