#include "tools/run/result.h"

#include <fmt/core.h>

namespace earshot::run {
namespace {

// Up to this share of ticks may be late before it shows in the figures.
constexpr double kTolerableLateShare = 0.01;

}  // namespace

SettingTexts all_settings(const Settings& settings) {
  SettingTexts texts;
  for (const SettingSpec& spec : setting_table()) {
    texts.emplace_back(spec.name, spec.format(settings));
  }
  return texts;
}

bool is_overloaded(const score::Summary& figures) {
  const auto late = static_cast<double>(figures.late_ticks);
  return late > kTolerableLateShare * static_cast<double>(figures.ticks) ||
         figures.socket_drops > 0;
}

std::vector<std::string> all_warnings(const Result& result) {
  const score::Summary& figures = result.figures;
  std::vector<std::string> warnings = result.warnings;
  if (result.real_processes && is_overloaded(figures)) {
    warnings.push_back(fmt::format(
        "the machine was too slow for this swarm: {} of {} ticks were late and sockets dropped {} "
        "datagrams, so the figures show overload as well as the protocol; try fewer --peers or a "
        "lower --rate",
        figures.late_ticks, figures.ticks, figures.socket_drops));
  }
  if (figures.send_errors > 0) {
    warnings.push_back(fmt::format(
        "{} datagrams could not be sent; what the daemons printed says why, and dmesg says if the "
        "kernel's neighbour or conntrack table was full",
        figures.send_errors));
  }
  return warnings;
}

}  // namespace earshot::run
