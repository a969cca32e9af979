#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "peer/cast/record.h"
#include "proto/wire.pb.h"

namespace earshot::cast {

inline constexpr std::size_t kMaxStateBytes = 1024;
inline constexpr std::size_t kMaxExtraBytes = kMaxStateBytes + 32;

/// Records to and from the wire. A block is a set of columns, with positions relative to the
/// sender. Radii count down from the world's largest, so they take no room where all AOIs are
/// equal.
class RecordCodec {
 public:
  explicit RecordCodec(const overlay::World& world);

  /// The reach of a cast for an AOI of this radius: with the margin, and round a square's corners.
  [[nodiscard]] std::int32_t reach_for(std::int32_t aoi) const;

  /// An AOI as others will read it: rounded up a little.
  [[nodiscard]] std::int32_t as_sent(std::int32_t aoi) const {
    return radius_from(radius_code(aoi, world_.max_aoi()), world_.max_aoi());
  }

  /// Appends one block of the first records, which are sorted by origin, and returns how many.
  std::size_t encode_block(Point sender, Time now, std::span<const Carried> records,
                           std::string& out) const;
  [[nodiscard]] bool decode_block(Point sender, Time sent, std::string_view bytes,
                                  std::vector<Received>& out) const;

  void encode_own(const Record& record, const Card* card, wire::OwnRecord& out) const;
  [[nodiscard]] std::optional<Received> decode_own(net::Tag sender, overlay::Beacon beacon,
                                                   Time sent, const wire::OwnRecord& own) const;

 private:
  [[nodiscard]] static std::int32_t radius_code(std::int32_t radius, std::int32_t largest);
  [[nodiscard]] static std::int32_t radius_from(std::int32_t code, std::int32_t largest);
  [[nodiscard]] std::int32_t reach_code(std::int32_t reach) const;
  [[nodiscard]] std::int32_t reach_from(std::int32_t code) const;

  const overlay::World& world_;
  std::int32_t full_reach_;
  Duration age_unit_;
};

void write_card(const Card& card, wire::Card& out);
[[nodiscard]] Card read_card(const wire::Card& card);

}  // namespace earshot::cast
