#pragma once

#include <string>
#include <string_view>

#include "peer/net/bits.h"
#include "peer/spread/predictive/track.h"

namespace earshot::predictive {

inline constexpr std::size_t kMaxMeshPeers = 32;
inline constexpr std::uint8_t kMaxHops = 15;
inline constexpr std::uint8_t kMaxMissed = 8;
inline constexpr std::size_t kMaxDetailBytes = roster::kMaxStateBytes + 20;

// What each part usually takes, to plan with.
inline constexpr std::size_t kTrackBytes = 14;
inline constexpr std::size_t kIHaveBytes = 6;

/// Blocks to and from the wire. A track travels as where it is when it is sent, relative to the
/// sender, so peers need no common clock.
class BlockCodec {
 public:
  /// How far encode() has come.
  struct Progress {
    std::size_t tracks = 0;
    std::size_t ihaves = 0;
    std::size_t iwants = 0;
  };

  /// Most tracks lie within `usual_reach` of their sender.
  BlockCodec(const overlay::World& world, std::int32_t usual_reach);

  /// Appends the header and as much of the rest as a datagram holds. True if that was all.
  bool encode(const Block& block, Point sender, Time now, Progress& progress,
              std::string& out) const;
  [[nodiscard]] bool decode(std::string_view bytes, Point sender, Time sent, Block& out) const;

  /// The sender's own track, outside a block.
  void encode_own(const Track& track, Time now, std::string& out) const;
  [[nodiscard]] bool decode_own(std::string_view bytes, EntityId origin, Time sent,
                                Track& out) const;

  /// As others will read it.
  [[nodiscard]] Vec2 as_sent(Vec2 velocity) const;
  [[nodiscard]] roster::Pose as_sent(roster::Pose pose) const;
  [[nodiscard]] static std::uint32_t next_version(std::uint32_t last) {
    return (last + 1) % (1U << kVersionBits);
  }
  /// By how many versions `later` is so. Below zero if it is not.
  [[nodiscard]] static int compare(std::uint32_t earlier, std::uint32_t later) {
    return static_cast<std::int32_t>((later - earlier) << (32 - kVersionBits)) >>
           (32 - kVersionBits);
  }
  /// A version that is further from the one held is not believed without its origin's word.
  static constexpr int kLongestVersionStep = 256;

 private:
  // At the highest rate of tracks, half of this outlasts every trace and tombstone.
  static constexpr unsigned kVersionBits = 13;

  /// What a position is counted from, and the bits that are usually enough for that.
  struct Origin {
    Point point;
    unsigned bits = 0;
  };

  void put_header(net::BitWriter& writer, const Block& block) const;
  void put_track(net::BitWriter& writer, const Track& track, Origin origin, Time now) const;
  [[nodiscard]] bool get_header(net::BitReader& reader, Block& block) const;
  [[nodiscard]] bool get_track(net::BitReader& reader, Origin origin, Time sent,
                               Track& track) const;
  void put_pose(net::BitWriter& writer, const roster::Pose& pose) const;
  [[nodiscard]] bool get_pose(net::BitReader& reader, roster::Pose& pose) const;
  void put_radius(net::BitWriter& writer, std::int32_t radius) const;
  [[nodiscard]] std::int32_t get_radius(net::BitReader& reader) const;
  /// How often the unit of a velocity must be doubled for it to fit.
  [[nodiscard]] unsigned doublings_for(Vec2 velocity) const;
  [[nodiscard]] std::int32_t velocity_code(double velocity, unsigned doublings) const;

  const overlay::World& world_;
  unsigned offset_bits_;
  Origin middle_;  // Of the world.
  unsigned radius_bits_;
  double velocity_unit_;
  unsigned velocity_bits_;
};

}  // namespace earshot::predictive
