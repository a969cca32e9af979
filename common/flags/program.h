#pragma once

#include <string_view>

#include "common/flags/command.h"

namespace earshot::flags {

[[nodiscard]] std::string_view version();

/// The body of a main(). Prints an exception as "PROGRAM: MESSAGE" on stderr, and turns it into the
/// exit status: 2 for InputError and 1 for any other.
[[nodiscard]] int run_program(const char* program, int argc, char** argv,
                              int (*run)(const Args&)) noexcept;

}  // namespace earshot::flags
