#pragma once

#include <string>
#include <string_view>

#include "peer/spread/predictive/track_codec.h"

namespace earshot::predictive {

inline constexpr std::size_t kMaxMeshPeers = 32;
inline constexpr std::uint8_t kMaxMissed = 8;

/// Blocks to and from the wire.
class BlockCodec : public TrackCodec {
 public:
  /// How far encode() has come.
  struct Progress {
    std::size_t tracks = 0;
    std::size_t ihaves = 0;
    std::size_t iwants = 0;
  };

  using TrackCodec::TrackCodec;

  /// Appends the header and as much of the rest as a datagram holds. True if that was all.
  bool encode(const Block& block, Point sender, Time now, Progress& progress,
              std::string& out) const;
  [[nodiscard]] bool decode(std::string_view bytes, Point sender, Time sent, Block& out) const;

 private:
  void put_header(net::BitWriter& writer, const Block& block) const;
  [[nodiscard]] bool get_header(net::BitReader& reader, Block& block) const;
};

}  // namespace earshot::predictive
