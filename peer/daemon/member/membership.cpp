#include "peer/daemon/member/membership.h"

#include <fmt/format.h>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/network/line_flags.h"
#include "peer/daemon/member/member_address.h"

namespace earshot::member {
namespace {

using Text = std::string_view;

constexpr double kLongestSeconds = 1e7;
constexpr double kLongestDelayMs = 1e9;
constexpr std::int64_t kLargestOffsetUs = 8'000'000'000'000'000;  // Exact as a double.

network::LineStep parse_step(Text text) {
  const auto numbers = split(text, ",");
  if (numbers.size() != 1 + network::line_flags().size())
    throw InputError("--swarm-line: expected a second, and then each figure of a bad line");
  network::LineStep step{parse_number_flag("--swarm-line", numbers[0], 0, kLongestSeconds)};
  for (std::size_t at = 1; at < numbers.size(); ++at) {
    const network::LineFlag& flag = network::line_flags()[at - 1];
    step.line.*flag.field = parse_number_flag("--swarm-line", numbers[at], 0, flag.high);
  }
  return step;
}

network::Window parse_partition(Text text) {
  const auto parts = split(text, ",");
  if (parts.size() < 2 || parts.size() > 3 ||
      (parts.size() == 3 && parts[2].find_first_not_of("01") != Text::npos))
    throw InputError("--swarm-partition: expected FROM,TO, and maybe a 0 or a 1 for each peer");
  network::Window window{parse_number_flag("--swarm-partition", parts[0], 0, kLongestSeconds),
                         parse_number_flag("--swarm-partition", parts[1], 0, kLongestSeconds)};
  if (parts.size() == 2) return window;
  std::vector<bool> side;
  for (const char digit : parts[2]) side.push_back(digit == '1');
  window.side = std::make_shared<const std::vector<bool>>(std::move(side));
  return window;
}

void declare_faults(flags::Command& command, Membership& membership) {
  command.flag("swarm-delay", "MS,...", "Holds back what arrives, by the sender's index in turn",
               "", [&](Text text) {
                 for (const Text delay : split(text, ",")) {
                   membership.delays_ms.push_back(
                       parse_number_flag("--swarm-delay", delay, 0, kLongestDelayMs));
                 }
               });
  command.flag("swarm-ports", "N", "A sender's index is its port, modulo this", "", [&](Text text) {
    membership.port_modulus = parse_integer_flag("--swarm-ports", text, 1, UINT16_MAX);
  });
  command.repeatable("swarm-line", "SECOND,...",
                     "The line from that second on: the flags of a bad line, in their order",
                     [&](Text text) { membership.line.push_back(parse_step(text)); });
  command.repeatable(
      "swarm-partition", "FROM,TO[,SIDES]",
      "Seconds when the peers are cut apart: by a digit for each, or else odd from even",
      [&](Text text) { membership.partitions.push_back(parse_partition(text)); });
}

}  // namespace

void declare_flags(flags::Command& command, Membership& membership) {
  command.heading("Set by earshot swarm");
  command.flag("swarm-index", "N", "Picks the walk, and adds positions and views to the log", "",
               [&](Text text) {
                 membership.index = parse_integer_flag("--swarm-index", text, 0, kMaxMembers - 1);
               });
  command.flag(
      "swarm-clock", "MICROSECONDS", "The log's clock less the monotonic one", "", [&](Text text) {
        membership.clock_offset = Duration{
            parse_integer_flag("--swarm-clock", text, -kLargestOffsetUs, kLargestOffsetUs)};
      });
  command.flag("swarm-zero", "FILE", "Will hold the time of second 0; the avatar waits for it", "",
               flags::store(membership.second_zero_file));
  command.flag("swarm-start", "SECOND", "When the walk or track begins", "", [&](Text text) {
    membership.walk_starts_at = parse_number_flag("--swarm-start", text, 0, kLongestSeconds);
  });
  command.flag("swarm-group", "N", "The experiment's group, for the log", "", [&](Text text) {
    membership.group =
        static_cast<std::uint32_t>(parse_integer_flag("--swarm-group", text, 1, UINT16_MAX));
  });
  command.toggle("swarm-events", "Logs the shots and the shared values of others",
                 membership.logs_all_events);
  declare_faults(command, membership);
}

flags::Args to_args(const Membership& membership) {
  flags::Args args;
  const auto add = [&](Text name, const auto& value) {
    args.push_back(fmt::format("--swarm-{}={}", name, value));
  };
  if (membership.group > 0) add("group", membership.group);
  if (membership.logs_all_events) args.emplace_back("--swarm-events");
  if (membership.index) add("index", *membership.index);
  if (membership.clock_offset) add("clock", membership.clock_offset->count());
  if (!membership.second_zero_file.empty()) add("zero", membership.second_zero_file);
  if (membership.walk_starts_at > 0) add("start", membership.walk_starts_at);
  if (!membership.delays_ms.empty()) {
    add("delay", fmt::format("{:.3f}", fmt::join(membership.delays_ms, ",")));
  }
  if (membership.port_modulus > 0) add("ports", membership.port_modulus);
  for (const auto& [second, line] : membership.line) {
    std::string text = fmt::to_string(second);
    for (const network::LineFlag& flag : network::line_flags())
      text += fmt::format(",{}", line.*flag.field);
    add("line", text);
  }
  for (const auto& [from, to, side] : membership.partitions) {
    std::string text = fmt::format("{},{}{}", from, to, side ? "," : "");
    for (std::size_t peer = 0; side && peer < side->size(); ++peer)
      text += (*side)[peer] ? '1' : '0';
    add("partition", text);
  }
  return args;
}

}  // namespace earshot::member
