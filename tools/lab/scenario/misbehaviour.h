#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace earshot::scenario {

/// What a dishonest peer does with what it relays.
enum class Vice : std::uint8_t { kDrop, kAlter, kForge, kReplay };

/// One "--misbehave KIND@FRACTION".
struct Misbehaviour {
  Vice vice = Vice::kDrop;
  double fraction = 0;

  /// Throws InputError, naming the flag.
  [[nodiscard]] static Misbehaviour parse(std::string_view flag, std::string_view text);
  [[nodiscard]] std::string text() const;
};

/// Throws InputError if the shares leave nobody honest.
void check_shares(std::span<const Misbehaviour> shares);

/// The vice of the peer with that index, if it has one. Any run of indices has about the shares.
[[nodiscard]] std::optional<Vice> vice_of(std::span<const Misbehaviour> shares, std::uint64_t seed,
                                          std::size_t index);

}  // namespace earshot::scenario
