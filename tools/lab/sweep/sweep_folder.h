#pragma once

#include <filesystem>
#include <string>

#include "tools/analysis/run/run_folder.h"
#include "tools/lab/sweep/tables.h"

namespace earshot::sweep {

/// A sweep's folder. It is claimed like a run's, so that neither replaces the other unasked.
class SweepFolder {
 public:
  /// The last three are those of run::RunFolder.
  SweepFolder(const Sweep& sweep, const std::filesystem::path& path, bool force,
              std::string_view command);

  [[nodiscard]] const std::filesystem::path& path() const { return claim_.path(); }
  void write_csv(const Outcome& outcome) const;
  /// Says what is where.
  [[nodiscard]] std::string describe() const;

 private:
  run::RunFolder claim_;
};

}  // namespace earshot::sweep
