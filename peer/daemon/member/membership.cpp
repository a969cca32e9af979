#include "peer/daemon/member/membership.h"

#include <fmt/format.h>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "peer/daemon/member/member_address.h"

namespace earshot::member {
namespace {

using Text = std::string_view;

constexpr double kLongestSeconds = 1e7;
constexpr double kLongestDelayMs = 1e9;
constexpr std::int64_t kLargestOffsetUs = 8'000'000'000'000'000;  // Exact as a double.

void declare_faults(flags::Command& command, Membership& membership) {
  network::Faults& faults = membership.faults;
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
  command.flag("swarm-jitter", "MS", "Varies that delay", "", [&](Text text) {
    faults.jitter_ms = parse_number_flag("--swarm-jitter", text, 0, kLongestDelayMs);
  });
  command.flag("swarm-loss", "FRACTION", "Loses this share of what arrives", "",
               [&](Text text) { faults.loss = parse_number_flag("--swarm-loss", text, 0, 1); });
  command.flag("swarm-burst", "N", "So many in a row", "", [&](Text text) {
    faults.loss_burst = parse_number_flag("--swarm-burst", text, 1, 1e6);
  });
  command.repeatable("swarm-partition", "FROM,TO", "Seconds when odd and even peers are cut apart",
                     [&](Text text) {
                       const auto ends = split(text, ",");
                       if (ends.size() != 2)
                         throw InputError("--swarm-partition: expected FROM,TO");
                       faults.partitions.push_back(
                           {parse_number_flag("--swarm-partition", ends[0], 0, kLongestSeconds),
                            parse_number_flag("--swarm-partition", ends[1], 0, kLongestSeconds)});
                     });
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
  declare_faults(command, membership);
}

flags::Args to_args(const Membership& membership) {
  flags::Args args;
  const auto add = [&](Text name, const auto& value) {
    args.push_back(fmt::format("--swarm-{}={}", name, value));
  };
  const network::Faults& faults = membership.faults;
  if (membership.index) add("index", *membership.index);
  if (membership.clock_offset) add("clock", membership.clock_offset->count());
  if (!membership.second_zero_file.empty()) add("zero", membership.second_zero_file);
  if (membership.walk_starts_at > 0) add("start", membership.walk_starts_at);
  if (!membership.delays_ms.empty()) {
    add("delay", fmt::format("{:.3f}", fmt::join(membership.delays_ms, ",")));
  }
  if (membership.port_modulus > 0) add("ports", membership.port_modulus);
  if (faults.jitter_ms > 0) add("jitter", faults.jitter_ms);
  if (faults.loss > 0) add("loss", faults.loss);
  if (faults.loss_burst > 1) add("burst", faults.loss_burst);
  for (const auto& [from, to] : faults.partitions) add("partition", fmt::format("{},{}", from, to));
  return args;
}

}  // namespace earshot::member
