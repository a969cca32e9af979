#include "tools/servers/store/object_fields.h"

#include <fmt/format.h>
#include <google/protobuf/stubs/strutil.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "peer/features/objects/codec.h"
#include "tools/readers/table/cell.h"

namespace earshot::store {
namespace {

constexpr std::array<std::string_view, 8> kNames{"id",   "x",       "y",      "data",
                                                 "text", "version", "format", "nextId"};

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
  // Protobuf would also read many a plain word, as bytes that nobody meant.
  if (!data.empty() && (data.size() % 4 != 0 || data.find(' ') != std::string_view::npos ||
                        !google::protobuf::Base64Unescape(std::string(data), &bytes))) {
    throw InputError(fmt::format("data must be in base64, not {}; plain words go under \"text\"",
                                 text::excerpt(data)));
  }
  if (bytes.size() > objects::kMaxDataBytes) {
    throw InputError(fmt::format("an object's data may have {} bytes, and this has {}",
                                 objects::kMaxDataBytes, bytes.size()));
  }
  return bytes;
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
                .format = small_count("format")};
  if (record.format > kExportFormat) {
    throw InputError(
        fmt::format("format {} is newer than this version's {}", record.format, kExportFormat));
  }
  const auto is_unset = [&](const char* name) { return fields[name].empty(); };
  if (record.next_id > 0 &&
      std::ranges::all_of(std::array{"id", "x", "y", "data", "text", "version"}, is_unset)) {
    return record;
  }
  record.object = {small_count("id"),
                   small_count("version"),
                   {coordinate_in(fields, "x", numbers), coordinate_in(fields, "y", numbers)},
                   data_in(fields)};
  return record;
}

}  // namespace earshot::store
