#pragma once

#include "common/flags/command.h"

namespace earshot::bench {

int run_bench(const flags::Args& args);

}  // namespace earshot::bench
