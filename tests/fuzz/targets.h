#pragma once

#include <ostream>
#include <string>
#include <string_view>
#include <vector>

namespace earshot::fuzz {

struct Target {
  std::string_view name;
  /// Whether the input was taken. Any exception that leaves it is a fault.
  bool (*run)(std::string_view input);
  /// Inputs that it takes.
  std::vector<std::string> (*seeds)();

  friend void PrintTo(const Target& target, std::ostream* out) { *out << target.name; }
};

[[nodiscard]] Target datagram_target();
[[nodiscard]] Target core_target();
[[nodiscard]] Target sealed_target();
[[nodiscard]] Target credentials_target();
[[nodiscard]] Target control_target();
[[nodiscard]] Target trace_target();
[[nodiscard]] Target map_target();
[[nodiscard]] Target log_target();

[[nodiscard]] inline const std::vector<Target>& targets() {
  static const std::vector<Target> all{datagram_target(),    core_target(),    sealed_target(),
                                       credentials_target(), control_target(), trace_target(),
                                       map_target(),         log_target()};
  return all;
}

}  // namespace earshot::fuzz
