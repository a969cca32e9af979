#pragma once

#include <cctype>
#include <cstdio>
#include <string>
#include <string_view>

namespace earshot::swarm {

/// A line of progress or diagnostics. The run goes on if stderr is gone.
inline void tell(const std::string& line) { std::fputs((line + '\n').c_str(), stderr); }

/// Text from elsewhere, made safe for a terminal.
[[nodiscard]] inline std::string printable(std::string_view text) {
  std::string safe(text);
  for (char& letter : safe) {
    if (std::iscntrl(static_cast<unsigned char>(letter)) != 0) letter = ' ';
  }
  return safe;
}

}  // namespace earshot::swarm
