#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <unordered_map>
#include <vector>

#include "tools/analysis/score/snapshot.h"

namespace earshot::run {

/// Turns snapshots into the lines of frames.jsonl, which also say where each peer runs and logs.
class FrameJson {
 public:
  /// The host is empty on one machine.
  void note_peer(PeerId id, std::size_t log_index, const std::string& host = "");

  /// Without a line end.
  [[nodiscard]] std::string line(const score::Snapshot& snapshot) const;

 private:
  struct Origin {
    std::uint32_t log_index = 0;
    std::uint32_t host = 0;
  };

  std::unordered_map<PeerId, Origin> origins_;
  std::vector<std::string> hosts_;
};

}  // namespace earshot::run
