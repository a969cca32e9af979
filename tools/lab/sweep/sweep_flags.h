#pragma once

#include <optional>
#include <string>

#include "common/flags/command.h"
#include "tools/lab/sweep/sweep.h"

namespace earshot::sweep {

/// A scenario's flags, any of which may be a list.
class SweepFlags {
 public:
  void declare_seeds(flags::Command& command);
  void declare_scenario(flags::Command& command, bool simulator);

  /// After the command has parsed them. Throws InputError.
  [[nodiscard]] Sweep sweep() const { return with_seeds(expand(typed_), seed_, seeds_); }

 private:
  SettingTexts typed_;
  std::optional<std::string> seed_;
  std::size_t seeds_ = 0;
};

}  // namespace earshot::sweep
