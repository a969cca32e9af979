#include "tools/analysis/run/result.h"

#include <fmt/format.h>
#include <sodium.h>

#include <array>
#include <filesystem>
#include <fstream>

#include "tools/lab/scenario/option_table.h"
#include "tools/lab/scenario/repetition.h"

namespace earshot::run {
namespace {

// Up to this share of ticks may be late before it shows in the figures.
constexpr double kTolerableLateShare = 0.01;

std::string digest_of(const std::string& path) {
  keys::start_sodium();
  std::array<unsigned char, crypto_generichash_BYTES_MIN> digest{};
  crypto_generichash_state state;
  crypto_generichash_init(&state, nullptr, 0, digest.size());
  std::ifstream file(path, std::ios::binary);
  for (std::array<char, 65'536> block{}; file;) {
    file.read(block.data(), block.size());
    crypto_generichash_update(&state, reinterpret_cast<const unsigned char*>(block.data()),
                              static_cast<std::size_t>(file.gcount()));
  }
  crypto_generichash_final(&state, digest.data(), digest.size());
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

}  // namespace

Result plan_run(const std::string& command, const scenario::Scenario& scenario) {
  const scenario::ScenarioOptions& options = scenario.options;
  Result plan{.command = command,
              .seed = scenario.seed(),
              .settings = scenario::option_texts(options, /*simulator=*/command == "sim"),
              .encrypted = !options.is_plain};
  if (scenario.settings().map) plan.inputs.emplace_back("map", scenario.settings().map_identity);
  for (const auto& [flag, path] :
       {std::pair{"trace", options.trace_file}, std::pair{"latency", options.latency_file},
        std::pair{"experiment", options.experiment.file}}) {
    std::error_code ignored;
    if (std::filesystem::is_regular_file(path, ignored))
      plan.inputs.emplace_back(flag, digest_of(path));
  }
  for (const scenario::PeerGroup& group : scenario.groups()) plan.group_names.push_back(group.name);
  plan.repeating_file = scenario::repeating_file(scenario);
  return plan;
}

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
