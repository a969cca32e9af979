#pragma once

#include <vector>

#include "tools/analysis/run/recorder.h"
#include "tools/analysis/run/run_reader.h"

namespace earshot::run {

/// A run's figures, as made again from its logs.
struct Rescored {
  Result result;  // Without the settings and the hosts.
  std::vector<score::Second> seconds;
  Json summary;  // With them, and with all else that the run recorded and the logs do not tell.
};

/// Scores the logs of a run that has ended in any way, or those of `earshot host --out`. A
/// recorder, if given, gets the frames. Throws InputError if no log holds positions.
[[nodiscard]] Rescored rescore(const RunReader& run, const map::Map* map,
                               const LineReader::OnWarning& on_warning,
                               Recorder* recorder = nullptr);

/// The run's copy of its map, or null.
[[nodiscard]] std::shared_ptr<const map::Map> open_map_of(const RunReader& run);

}  // namespace earshot::run
