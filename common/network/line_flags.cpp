#include "common/network/line_flags.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/base/numbers.h"

namespace earshot::network {
namespace {

constexpr double kLongestLineDelayMs = 60'000;

constexpr std::array kLineFlags{
    LineFlag{"delay", "MS", &Faults::delay_ms, 0, kLongestLineDelayMs, "One-way delay"},
    LineFlag{"jitter", "MS", &Faults::jitter_ms, 0, kLongestLineDelayMs,
             "Each delay is up to this much shorter or longer"},
    LineFlag{"loss", "FRACTION", &Faults::loss, 0, 1, "Share of datagrams lost"},
    LineFlag{"loss-burst", "N", &Faults::loss_burst, 1, 1e6,
             "Mean number of datagrams that a link loses in a row"},
    LineFlag{"reorder", "FRACTION", &Faults::reorder, 0, 1,
             "Share of datagrams held back by 150 to 300 ms"},
    LineFlag{"duplicate", "FRACTION", &Faults::duplicate, 0, 1,
             "Share of datagrams that arrive twice"},
    LineFlag{"link-rate", "BYTES", &Faults::link_rate, 1, 1e12,
             "A peer's uplink per second, with half a second of queue; by default unlimited"}};

}  // namespace

std::string LineFlag::help() const { return fmt::format("{} ({} to {})", meaning, low, high); }

void LineFlag::set(Faults& faults, std::string_view text) const {
  faults.*field = parse_number_flag(fmt::format("--{}", name), text, low, high);
}

std::span<const LineFlag> line_flags() { return kLineFlags; }

const LineFlag* find_line_flag(std::string_view name) {
  const auto* const found = std::ranges::find(kLineFlags, name, &LineFlag::name);
  return found == kLineFlags.end() ? nullptr : found;
}

}  // namespace earshot::network
