#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "peer/spread/published/record.h"
#include "proto/wire.pb.h"

namespace earshot::published {

/// Records to and from the wire. A block is a set of columns, with positions relative to the
/// sender.
class RecordCodec {
 public:
  explicit RecordCodec(const overlay::World& world);

  /// Appends one block of the first records, which are sorted by origin, and returns how many.
  std::size_t encode_block(Point sender, Time now, std::span<const Carried> records,
                           std::string& out) const;
  [[nodiscard]] bool decode_block(Point sender, Time sent, std::string_view bytes,
                                  std::vector<Received>& out) const;

  void encode_own(const Record& record, const roster::Card* card, wire::OwnRecord& out) const;
  [[nodiscard]] std::optional<Received> decode_own(net::Tag sender, overlay::Beacon beacon,
                                                   Time sent, const wire::OwnRecord& own) const;

 private:
  [[nodiscard]] std::int32_t reach_code(std::int32_t reach) const;
  [[nodiscard]] std::int32_t reach_from(std::int32_t code) const;

  const overlay::World& world_;
  std::int32_t full_reach_;
  Duration age_unit_;
};

void write_card(const roster::Card& card, wire::Card& out);
[[nodiscard]] roster::Card read_card(const wire::Card& card);

}  // namespace earshot::published
