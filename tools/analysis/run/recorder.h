#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "tools/analysis/run/frame_json.h"
#include "tools/analysis/run/run_folder.h"

namespace earshot::run {

/// Writes what lets others follow a run as it goes: its plan, its frames and its events. While it
/// lives, readers find the run to be live.
class Recorder {
 public:
  /// Later ones are dropped.
  static constexpr std::size_t kMaxEvents = 10'000;

  /// Writes the plan, and keeps a copy of the map, if any.
  Recorder(const RunFolder& folder, const Result& plan, const map::Map* map);
  ~Recorder();
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;

  void note_peer(PeerId id, std::size_t log_index, const std::string& host = "") {
    frames_.note_peer(id, log_index, host);
  }
  void add_frame(const score::Snapshot& snapshot) const;
  void add_event(const Event& event);
  /// No log tells when a peer ended without a goodbye.
  void add_death(PeerId peer, Time when) const;
  /// With what has become known, such as the hosts and second 0.
  void update_plan(const Result& plan) const;

  [[nodiscard]] const std::vector<Event>& events() const { return events_; }

 private:
  const RunFolder& folder_;
  FrameJson frames_;
  std::vector<Event> events_;
  int lock_ = -1;
};

/// Whether a Recorder is writing to this folder.
[[nodiscard]] bool is_being_recorded(const std::filesystem::path& folder);

}  // namespace earshot::run
