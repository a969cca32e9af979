#include "tools/maps/source/tiled_cells.h"

#include <fmt/core.h>

#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

#include <cmath>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/text/text_file.h"
#include "tools/maps/source/source.h"
#include "tools/readers/encoding/base64.h"

namespace earshot::map_source {
namespace {

using Ids = std::vector<std::uint32_t>;

constexpr const char* kDamaged = "its compressed data is damaged, or is not of the layer's size";

std::string from_zstd(const std::string& packed, std::size_t size) {
  std::string bytes(size, '\0');
  if (ZSTD_decompress(bytes.data(), size, packed.data(), packed.size()) != size) {
    throw InputError(kDamaged);
  }
  return bytes;
}

std::string inflated(const std::string& packed, std::size_t size) {
  constexpr int kZlibOrGzip = 32 + MAX_WBITS;
  std::string bytes(size + sizeof(std::uint32_t), '\0');  // So that too much data shows.
  z_stream stream{.next_in = reinterpret_cast<const Bytef*>(packed.data()),
                  .avail_in = static_cast<uInt>(packed.size()),
                  .next_out = reinterpret_cast<Bytef*>(bytes.data()),
                  .avail_out = static_cast<uInt>(bytes.size())};
  const bool is_whole =
      inflateInit2(&stream, kZlibOrGzip) == Z_OK && inflate(&stream, Z_FINISH) == Z_STREAM_END;
  bytes.resize(stream.total_out);
  inflateEnd(&stream);
  if (!is_whole) throw InputError(kDamaged);
  return bytes;
}

Ids from_base64(const std::string& text, const std::string& compression, std::size_t count) {
  if (!compression.empty() && compression != "zlib" && compression != "gzip" &&
      compression != "zstd") {
    throw InputError(
        fmt::format("the compression {} is not supported; in the map's properties, set the "
                    "tile layer format to CSV, zlib, gzip or zstd",
                    text::excerpt(compression)));
  }
  const std::optional<std::string> decoded = encoding::from_base64(trim(text));
  if (!decoded) throw InputError("its data is not base64");
  std::string bytes = *decoded;
  const std::size_t size = count * sizeof(std::uint32_t);
  if (!compression.empty())
    bytes = compression == "zstd" ? from_zstd(bytes, size) : inflated(bytes, size);
  if (bytes.size() % sizeof(std::uint32_t) != 0) throw InputError("its data ends within a tile");
  Ids ids(bytes.size() / sizeof(std::uint32_t));
  std::copy(bytes.begin(), bytes.end(), reinterpret_cast<char*>(ids.data()));
  return ids;
}

std::uint32_t checked_id(std::optional<double> value, std::size_t place) {
  if (value && *value >= 0 && *value <= UINT32_MAX && *value == std::floor(*value))
    return static_cast<std::uint32_t>(*value);
  throw InputError(fmt::format("cell {} does not hold a tile's id", place + 1));
}

Ids decode(const Json& layer, const Json& data, std::size_t count) {
  Ids ids;
  const std::string encoding = text_in(layer, "encoding");
  if (!data.is_string()) {
    for (const Json& id : data) {
      ids.push_back(
          checked_id(id.is_number() ? std::optional(id.get<double>()) : std::nullopt, ids.size()));
    }
  } else if (encoding == "base64") {
    ids = from_base64(data, text_in(layer, "compression"), count);
  } else if (encoding == "csv") {
    std::string_view text = trim(data.get_ref<const std::string&>());
    if (text.ends_with(',')) text.remove_suffix(1);
    for (const std::string_view id : split(text, ","))
      ids.push_back(checked_id(parse_number(id), ids.size()));
  } else {
    throw InputError(fmt::format("the encoding {} is not supported", text::excerpt(encoding)));
  }
  if (ids.size() != count)
    throw InputError(fmt::format("it should have {} cells, but has {}", count, ids.size()));
  return ids;
}

}  // namespace

void each_cell(const Json& layer, const std::function<void(double, double, std::uint32_t)>& visit) {
  double total = 0;
  const auto visit_block = [&](const Json& block, double left, double top) {
    const double width = std::floor(number_in(block, "width"));
    const double height = std::floor(number_in(block, "height"));
    total += width * height;
    if (width < 0 || height < 0 || total > kMaxCells)
      throw InputError(fmt::format("a layer may have 0 to {} cells", kMaxCells));
    if (!block.contains("data")) throw InputError("it has no data");
    double place = 0;
    for (const std::uint32_t id :
         decode(layer, block["data"], static_cast<std::size_t>(width * height))) {
      if (id != 0) visit(left + std::fmod(place, width), top + std::floor(place / width), id);
      ++place;
    }
  };
  if (!layer.contains("chunks")) return visit_block(layer, 0, 0);
  for (const Json& chunk : list_in(layer, "chunks"))
    visit_block(chunk, number_in(chunk, "x"), number_in(chunk, "y"));
}

}  // namespace earshot::map_source
