#pragma once

#include <cstdio>
#include <string>

namespace earshot::swarm {

/// A line of progress or diagnostics. The run goes on if stderr is gone.
inline void tell(const std::string& line) { std::fputs((line + '\n').c_str(), stderr); }

}  // namespace earshot::swarm
