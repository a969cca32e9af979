#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <stop_token>

#include "common/flags/command.h"

namespace earshot::sweep {

/// The cores that this process may use.
[[nodiscard]] std::size_t usable_cores();

/// Declares --jobs.
void declare_jobs_flag(flags::Command& command, std::size_t& jobs);

/// Does every job on at most `threads` threads, the costliest first so that no core is left idle
/// for long at the end. If one throws, the others are asked to stop, no more start, and the
/// exception is thrown again here.
void run_in_parallel(std::span<const double> costs, std::size_t threads,
                     const std::function<void(std::size_t job, const std::stop_token&)>& work);

}  // namespace earshot::sweep
