#include "tools/lab/reproduce/experiment.h"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "tools/lab/scenario/option_table.h"

namespace earshot::reproduce {

sweep::Case make_case(const SettingTexts& fixed, SettingTexts varied) {
  sweep::Case one;
  one.varied = std::move(varied);
  one.options.is_plain = true;  // As the papers count bytes.
  for (const auto& [name, text] : fixed) scenario::set_option(one.options, name, text);
  for (const auto& [name, text] : one.varied) scenario::set_option(one.options, name, text);
  return one;
}

std::vector<std::string> peer_counts(const std::string& peers, std::string_view usual) {
  if (peers.empty()) return {std::string(usual)};
  std::vector<std::string> counts;
  for (const sweep::Case& sized : sweep::expand({{"peers", peers}})) {
    counts.push_back(std::to_string(sized.options.peers));
  }
  return counts;
}

const std::string& value_of(const sweep::Case& one, std::string_view flag) {
  const auto found = std::ranges::find(one.varied, flag, &SettingTexts::value_type::first);
  if (found == one.varied.end()) throw std::logic_error(fmt::format("--{} is not varied", flag));
  return found->second;
}

std::string describe_runs(const sweep::Outcome& outcome) {
  const auto& seeds = outcome.sweep.seeds;
  return fmt::format("Ours are {} {}, for {:g} s each.{}",
                     seeds.size() > 1 ? "the mean and standard deviation over seeds" : "from seed",
                     fmt::join(seeds, ", "), outcome.sweep.cases.front().options.seconds,
                     outcome.complete() ? "" : " Some runs were interrupted, and are left out.");
}

}  // namespace earshot::reproduce
