#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/settings/world_settings.h"
#include "tools/lab/scenario/options.h"

namespace earshot::sweep {

inline constexpr std::size_t kMaxRuns = 10'000;

/// One combination of flag values. It runs once for each seed.
struct Case {
  SettingTexts varied;  // What sets it apart from the others.
  scenario::ScenarioOptions options;

  /// As on a command line: "--peers 200 --cast direct".
  [[nodiscard]] std::string label() const;
};

struct Sweep {
  std::vector<Case> cases;
  std::vector<std::uint64_t> seeds;

  [[nodiscard]] std::size_t runs() const { return cases.size() * seeds.size(); }

  // Runs are numbered case by case, and within a case seed by seed.
  [[nodiscard]] const Case& case_of(std::size_t run) const { return cases[run / seeds.size()]; }
  [[nodiscard]] std::uint64_t seed_of(std::size_t run) const { return seeds[run % seeds.size()]; }
  [[nodiscard]] scenario::ScenarioOptions options_of(std::size_t run) const;

  /// A name that is safe in a path and differs between runs: "peers-200_cast-direct_seed-1".
  [[nodiscard]] std::string folder_of(std::size_t run) const;
};

/// Every combination of the flags' values, the first flag changing slowest. Commas separate values,
/// except in a flag whose value has commas of its own, and in the name of a file that exists.
/// Throws InputError, naming the flag.
[[nodiscard]] std::vector<Case> expand(const SettingTexts& flags);

/// The cases with the seeds that --seed lists, or with `count` seeds from that one upwards. Without
/// --seed the first is random. A count of 0 stands for no --seeds.
[[nodiscard]] Sweep with_seeds(std::vector<Case> cases, const std::optional<std::string>& seed_flag,
                               std::size_t count);

/// The value of --seeds.
[[nodiscard]] std::size_t parse_seed_count(std::string_view text);

}  // namespace earshot::sweep
