#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tools/analysis/score/figures.h"
#include "tools/lab/sweep/sweep.h"

namespace earshot::sweep {

/// A sweep and the figures of its runs. Those that did not finish have none.
struct Outcome {
  Sweep sweep;
  std::vector<std::optional<score::Summary>> runs;

  [[nodiscard]] bool complete() const;

  /// The figures of one case's finished runs.
  [[nodiscard]] std::vector<score::Summary> of_case(std::size_t index) const;
};

using Figure = std::function<std::optional<double>(const score::Summary&)>;

/// "MEAN ± DEVIATION", with the sample standard deviation, over the runs that have the figure. One
/// run gives the value alone, and none "-".
[[nodiscard]] std::string mean_and_spread(const std::vector<score::Summary>& runs,
                                          const Figure& figure, int decimals);

using Rows = std::vector<std::vector<std::string>>;

/// Padded, so that it reads well in a terminal too. The first row is the header.
[[nodiscard]] std::string markdown_table(const Rows& rows);

/// A row for each case, with the mean and spread of the main figures.
[[nodiscard]] std::string sweep_table(const Outcome& outcome);

/// A row for each finished run, at full precision.
[[nodiscard]] std::string sweep_csv(const Outcome& outcome);

}  // namespace earshot::sweep
