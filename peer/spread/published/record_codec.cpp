#include "peer/spread/published/record_codec.h"

#include <algorithm>

#include "peer/net/bits.h"
#include "peer/net/port.h"
#include "peer/spread/radii.h"

namespace earshot::published {
namespace {

using net::unzigzag;
using net::zigzag;
using spread::kRadiusUnit;
using spread::radius_code;
using spread::radius_from;

constexpr unsigned kCountBits = 6;
constexpr unsigned kExtraSizeBits = 11;
constexpr std::int64_t kOldestAge = 255;

// Worst cases, by which a block is kept within one datagram.
constexpr std::size_t kBlockRoom = net::kMaxPartBytes - 16;
constexpr std::size_t kRowBytes = 25;
constexpr std::size_t kCardBytes = 21;
constexpr std::size_t kAddressBytes = 19;
static_assert(kRowBytes + kCardBytes + kAddressBytes + roster::kMaxExtraBytes <= kBlockRoom);
static_assert(kBlockRoom / kRowBytes <= 1U << kCountBits);
static_assert(roster::kMaxExtraBytes < 1U << kExtraSizeBits);

std::size_t rows_that_fit(std::span<const Carried> records) {
  std::size_t bytes = 0;
  std::size_t count = 0;
  for (const Carried& row : records) {
    bytes += kRowBytes + row.record->extra.size() + (row.card != nullptr ? kCardBytes : 0) +
             (row.address != nullptr ? kAddressBytes : 0);
    if (bytes > kBlockRoom) break;
    ++count;
  }
  return count;
}

void put_card(net::BitWriter& writer, const roster::Card& card) {
  writer.put_wide(static_cast<std::uint64_t>(card.id));
  writer.put_flag(card.life != 0);
  if (card.life != 0) writer.put_wide(card.life);
  writer.put_flag(card.state_version != 0);
  if (card.state_version != 0) writer.put(card.state_version, 32);
}

roster::Card get_card(net::BitReader& reader) {
  roster::Card card{PeerId{reader.get_wide()}};
  if (reader.get_flag()) card.life = reader.get_wide();
  if (reader.get_flag()) card.state_version = reader.get(32);
  return card;
}

// The parts that only some rows have: a column of flags for each, and then the parts themselves.
void put_options(net::BitWriter& writer, std::span<const Carried> rows) {
  writer.put_column(rows, [](const Carried& row) { return row.card != nullptr; });
  writer.put_column(rows, [](const Carried& row) { return row.address != nullptr; });
  writer.put_column(rows, [](const Carried& row) {
    return row.address == nullptr && !row.record->extra.empty();
  });
  for (const Carried& row : rows) {
    if (row.card != nullptr) put_card(writer, *row.card);
    if (row.address != nullptr) {
      net::put_address(writer, *row.address);
    } else if (!row.record->extra.empty()) {
      writer.put(static_cast<std::uint32_t>(row.record->extra.size()), kExtraSizeBits);
      writer.put_bytes(row.record->extra);
    }
  }
}

bool get_options(net::BitReader& reader, std::vector<Received>& rows) {
  reader.get_column(rows, [](Received& row, std::uint32_t has) {
    row.card = has != 0 ? std::optional(roster::Card{}) : std::nullopt;
  });
  reader.get_column(rows, [](Received& row, std::uint32_t has) {
    row.address = has != 0 ? std::optional(net::Address{}) : std::nullopt;
  });
  reader.get_column(rows, [](Received& row, std::uint32_t has) {
    row.record.extra.clear();
    if (has != 0) row.record.extra.push_back('\0');
  });
  for (Received& row : rows) {
    if (row.card) row.card = get_card(reader);
    if (row.address) {
      row.address = net::get_address(reader);
      if (!row.address || !row.record.extra.empty()) return false;
    } else if (!row.record.extra.empty()) {
      reader.get_bytes(reader.get(kExtraSizeBits), row.record.extra);
      if (row.record.extra.size() > roster::kMaxExtraBytes) return false;
    }
  }
  return reader.ok();
}

}  // namespace

RecordCodec::RecordCodec(const overlay::World& world)
    : world_(world),
      full_reach_(spread::reach_for(world, world.max_aoi())),
      age_unit_(world.tick() / 2) {}

// Rounding must not turn a reach of zero into another, nor the other way round.
std::int32_t RecordCodec::reach_code(std::int32_t reach) const {
  return radius_code(reach == 0 ? 0 : std::max(reach, kRadiusUnit), full_reach_);
}

std::int32_t RecordCodec::reach_from(std::int32_t code) const {
  const std::int32_t reach = radius_from(code, full_reach_);
  return reach < kRadiusUnit ? 0 : reach;
}

std::size_t RecordCodec::encode_block(Point sender, Time now, std::span<const Carried> records,
                                      std::string& out) const {
  const auto rows = records.first(rows_that_fit(records));
  net::BitWriter writer(out);
  const auto column = [&](auto value_of) {
    writer.put_column(rows, [&](const Carried& row) { return value_of(*row.record); });
  };
  writer.put(static_cast<std::uint32_t>(rows.size() - 1), kCountBits);
  writer.put(number_of(rows.front().record->origin), 32);
  writer.put_column(rows.subspan(1), [](const Carried& row) {
    return number_of(row.record->origin) - number_of((&row - 1)->record->origin);
  });
  column([&](const Record& r) { return zigzag(r.beacon.position.x - sender.x); });
  column([&](const Record& r) { return zigzag(r.beacon.position.y - sender.y); });
  column([](const Record& r) { return r.beacon.sequence; });
  column([](const Record& r) { return r.hops - 1; });
  column([&](const Record& r) {
    return std::clamp<std::int64_t>((now - r.made + age_unit_ / 2) / age_unit_, 0, kOldestAge);
  });
  column([&](const Record& r) { return zigzag(radius_code(r.aoi, world_.max_aoi())); });
  column([&](const Record& r) { return zigzag(reach_code(r.reach)); });
  put_options(writer, rows);
  writer.finish();
  return rows.size();
}

bool RecordCodec::decode_block(Point sender, Time sent, std::string_view bytes,
                               std::vector<Received>& out) const {
  net::BitReader reader(bytes);
  out.resize(reader.get(kCountBits) + 1);
  const auto column = [&](auto store) {
    reader.get_column(out, [&](Received& row, std::uint32_t value) { store(row.record, value); });
  };
  std::uint32_t origin = reader.get(32);
  out.front().record.origin = EntityId{origin};
  auto others = std::span(out).subspan(1);
  reader.get_column(others, [&](Received& row, std::uint32_t step) {
    row.record.origin = EntityId{origin += step};
  });

  bool valid = true;
  column([](Record& r, std::uint32_t dx) { r.beacon.position.x = unzigzag(dx); });
  column([&](Record& r, std::uint32_t dy) {
    const auto point = world_.checked_point(std::int64_t{sender.x} + r.beacon.position.x,
                                            std::int64_t{sender.y} + unzigzag(dy));
    valid = valid && point;
    r.beacon.position = point.value_or(Point{});
  });
  column([&](Record& r, std::uint32_t sequence) { r.beacon.sequence = world_.wrap(sequence); });
  column([](Record& r, std::uint32_t hops) {
    r.hops = static_cast<std::uint8_t>(std::min(hops, 253U) + 2);
  });
  column([&](Record& r, std::uint32_t age) {
    r.made = sent - age_unit_ * std::min<std::int64_t>(age, kOldestAge);
  });
  column([&](Record& r, std::uint32_t code) {
    r.aoi = std::min(radius_from(unzigzag(code), world_.max_aoi()), world_.max_aoi());
  });
  column([&](Record& r, std::uint32_t code) { r.reach = reach_from(unzigzag(code)); });
  return get_options(reader, out) && valid;
}

void RecordCodec::encode_own(const Record& record, const roster::Card* card,
                             wire::OwnRecord& out) const {
  out.set_aoi(radius_code(record.aoi, world_.max_aoi()));
  out.set_reach(reach_code(record.reach));
  if (!record.extra.empty()) out.set_extra(record.extra);
  if (card != nullptr) write_card(*card, *out.mutable_card());
}

std::optional<Received> RecordCodec::decode_own(net::Tag sender, overlay::Beacon beacon, Time sent,
                                                const wire::OwnRecord& own) const {
  if (own.extra().size() > roster::kMaxExtraBytes) return std::nullopt;
  return Received{
      .record = {.origin = avatar_of(sender),
                 .beacon = beacon,
                 .aoi = std::min(radius_from(own.aoi(), world_.max_aoi()), world_.max_aoi()),
                 .reach = reach_from(own.reach()),
                 .hops = 1,
                 .made = sent,
                 .extra = own.extra()},
      .card = own.has_card() ? std::optional(read_card(own.card())) : std::nullopt};
}

void write_card(const roster::Card& card, wire::Card& out) {
  out.set_id(static_cast<std::uint64_t>(card.id));
  out.set_life(card.life);
  out.set_state_version(card.state_version);
}

roster::Card read_card(const wire::Card& card) {
  return {PeerId{card.id()}, card.life(), card.state_version()};
}

}  // namespace earshot::published
