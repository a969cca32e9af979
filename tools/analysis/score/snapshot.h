#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "common/base/peer_id.h"
#include "common/geometry/vec2.h"
#include "tools/analysis/score/figures.h"

namespace earshot::score {

/// One peer at the end of a second. All but the position comes from its latest line.
struct Portrait {
  /// More are counted, but not named.
  static constexpr std::size_t kMostMissedNamed = 50;

  PeerId id{};
  Vec2 position;
  double aoi = 0;
  bool joined = false;
  std::uint32_t group = 0;
  UploadByPurpose upload;
  double download = 0;

  std::optional<int> in_aoi;  // Empty until a view of the peer has been judged.
  int missed_count = 0;
  int ghosts = 0;
  // Places in the snapshot, so only those who are present.
  std::vector<std::uint32_t> missed;
  std::vector<std::uint32_t> links;
};

/// Everyone who is present at the end of a second.
struct Snapshot {
  int second = 0;
  std::vector<Portrait> peers;
  std::vector<Vec2> objects;
};

}  // namespace earshot::score
