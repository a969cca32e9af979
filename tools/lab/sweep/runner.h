#pragma once

#include <cstddef>
#include <string>

#include "common/flags/command.h"
#include "tools/analysis/run/result.h"
#include "tools/lab/sweep/tables.h"

namespace earshot::sweep {

/// How simulations are run and kept. None of this changes their results.
struct RunOptions {
  std::string out;  // Empty: no files.
  bool force = false;
  std::size_t jobs = 0;  // 0: one for each core.
  /// Views make up nine tenths of a crowd's logs, so only the first peers log theirs.
  std::size_t logged_views = 300;
};

/// Declares --out, --force, --jobs and --log-views.
void declare_run_flags(flags::Command& command, RunOptions& options);

// Both check all input before they touch a file, and show progress on stderr. After Ctrl-C they
// return what there is.

/// One simulation, with --out as its folder.
[[nodiscard]] run::Result run_alone(const scenario::ScenarioOptions& asked,
                                    const RunOptions& options);

/// Every run of a sweep. --out gets sweep.csv, and a folder for each run.
[[nodiscard]] Outcome run_sweep(Sweep sweep, const RunOptions& options);

}  // namespace earshot::sweep
