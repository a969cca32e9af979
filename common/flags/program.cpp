#include "common/flags/program.h"

#include <cstdio>
#include <stdexcept>

#include "common/base/errors.h"

namespace earshot::flags {

std::string_view version() { return EARSHOT_VERSION; }

int run_program(const char* program, int argc, char** argv, int (*run)(const Args&)) noexcept {
  try {
    const int status = run(argc > 1 ? Args(argv + 1, argv + argc) : Args());
    if (status == 0 && (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)) {
      throw std::runtime_error("cannot write to standard output");
    }
    return status;
  } catch (const InputError& error) {
    std::fprintf(stderr, "%s: %s\n", program, error.what());
    return 2;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s: %s\n", program, error.what());
    return 1;
  }
}

}  // namespace earshot::flags
