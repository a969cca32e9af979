#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "peer/net/bits.h"
#include "peer/spread/predictive/track.h"

namespace earshot::predictive {

inline constexpr std::uint8_t kMaxHops = 7;
inline constexpr std::size_t kMaxDetailBytes = roster::kMaxStateBytes + 20;

/// One track to and from the wire. It travels as where it is when it is sent, so peers need no
/// common clock.
class TrackCodec {
 public:
  /// Most tracks lie within `usual_reach` of their sender.
  TrackCodec(const overlay::World& world, std::int32_t usual_reach);

  /// The sender's own track, outside a block.
  void encode_own(const Track& track, Time now, std::string& out) const;
  [[nodiscard]] bool decode_own(std::string_view bytes, EntityId origin, Time sent,
                                Track& out) const;

  /// As others will read it.
  [[nodiscard]] Vec2 as_sent(Vec2 velocity) const;
  [[nodiscard]] roster::Pose as_sent(roster::Pose pose) const;
  /// The same in a fleeting track. Nothing if that cannot hold such a speed.
  [[nodiscard]] std::optional<Vec2> as_sent_fleeting(Vec2 velocity) const;

  [[nodiscard]] static std::uint32_t next_version(std::uint32_t last) {
    return (last + 1) % (1U << kVersionBits);
  }
  /// By how many versions `later` is so. Below zero if it is not.
  [[nodiscard]] static int compare(std::uint32_t earlier, std::uint32_t later) {
    return static_cast<std::int32_t>((later - earlier) << (32 - kVersionBits)) >>
           (32 - kVersionBits);
  }
  /// The version near the one held that an abbreviated one stands for.
  [[nodiscard]] static std::uint32_t whole_version(std::uint32_t abbreviated, std::uint32_t held);
  /// A version that is further from the one held is not believed without its origin's word.
  static constexpr int kLongestVersionStep = 256;

 protected:
  // At the highest rate of tracks, half of this outlasts every trace and tombstone.
  static constexpr unsigned kVersionBits = 13;

  /// Without its origin, and relative to the sender.
  void put_relayed(net::BitWriter& writer, const Track& track, Point sender, Time now) const {
    put_track(writer, track, {sender, offset_bits_}, now);
  }
  [[nodiscard]] bool get_relayed(net::BitReader& reader, Point sender, Time sent,
                                 Track& track) const {
    return get_track(reader, {sender, offset_bits_}, sent, track);
  }
  void put_radius(net::BitWriter& writer, std::int32_t radius) const;
  [[nodiscard]] std::int32_t get_radius(net::BitReader& reader) const;

 private:
  /// What a position is counted from, and the bits that are usually enough for that.
  struct Origin {
    Point point;
    unsigned bits = 0;
  };

  void put_track(net::BitWriter& writer, const Track& track, Origin origin, Time now) const;
  [[nodiscard]] bool get_track(net::BitReader& reader, Origin origin, Time sent,
                               Track& track) const;
  void put_velocity(net::BitWriter& writer, Vec2 velocity, bool is_fleeting,
                    unsigned doublings) const;
  [[nodiscard]] Vec2 get_velocity(net::BitReader& reader, bool is_fleeting,
                                  unsigned doublings) const;
  void put_pose(net::BitWriter& writer, const Track& track) const;
  [[nodiscard]] bool get_pose(net::BitReader& reader, Track& track) const;
  /// How often the unit of a velocity must be doubled for it to fit.
  [[nodiscard]] unsigned doublings_for(Vec2 velocity) const;
  [[nodiscard]] std::int32_t velocity_code(double velocity, unsigned doublings) const;
  /// On the scale of a fleeting track, which it may lie beyond.
  [[nodiscard]] double speed_code(Vec2 velocity) const;
  [[nodiscard]] Vec2 velocity_from(double speed_code, std::uint32_t direction_code) const;

  const overlay::World& world_;
  unsigned offset_bits_;
  unsigned coarse_shift_;  // The low bits that a coarse position leaves out.
  Origin middle_;          // Of the world.
  unsigned radius_bits_;
  double velocity_unit_;
  unsigned velocity_bits_;
};

}  // namespace earshot::predictive
