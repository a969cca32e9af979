#include "tools/lab/sweep/sweep.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <filesystem>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "tools/lab/scenario/option_table.h"
#include "tools/lab/scenario/scenario.h"

namespace earshot::sweep {
namespace {

using Text = std::string_view;

constexpr std::size_t kLongestFolderName = 160;

Text value_name_of(Text name) {
  for (const auto& spec : scenario::option_table()) {
    if (spec.name == name) return spec.value_name;
  }
  for (const auto& spec : setting_table()) {
    if (spec.name == name) return spec.value_name;
  }
  return {};
}

std::vector<Text> values_of(Text name, Text text) {
  const Text value_name = value_name_of(name);
  std::error_code ignored;
  if (value_name.find(',') != Text::npos || name == "trace-skip" ||
      (value_name == "FILE" && std::filesystem::exists(text, ignored))) {
    return {text};
  }
  std::vector<Text> values = split(text, ",");
  if (values.size() == 1) return values;
  for (auto value = values.begin(); value != values.end(); ++value) {
    *value = trim(*value);
    if (std::find(values.begin(), value, *value) != value) {
      throw InputError(fmt::format("--{}: {} is listed twice in \"{}\"", name, *value, text));
    }
    // "1,000" and "0,05" would otherwise run as lists, and the user would wait for nothing.
    if (value != values.begin() && value->size() > 1 && value->front() == '0' &&
        std::isdigit(static_cast<unsigned char>((*value)[1])) != 0) {
      throw InputError(fmt::format(
          "--{}: commas separate the values of a sweep, so write \"{}\" with a decimal point and "
          "no separator of thousands",
          name, text));
    }
  }
  return values;
}

void check_size(std::size_t runs) {
  if (runs > kMaxRuns) {
    throw InputError(fmt::format("the lists and --seeds make more than {} runs", kMaxRuns));
  }
}

bool is_plain(char c) {
  return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '.' || c == '-' || c == '@';
}

std::string folder_name(const Case& one) {
  std::string name;
  for (const auto& [flag, value] : one.varied) {
    std::string part = value.substr(value.rfind('/') + 1);
    std::ranges::replace_if(
        part, [](char c) { return !is_plain(c); }, '-');
    name += fmt::format("{}-{}_", flag, part);
  }
  return name;
}

}  // namespace

std::string Case::label() const {
  std::string text;
  for (const auto& [name, value] : varied) {
    text += fmt::format("{}--{} {}", text.empty() ? "" : " ", name, value);
  }
  return text;
}

scenario::ScenarioOptions Sweep::options_of(std::size_t run) const {
  scenario::ScenarioOptions options = case_of(run).options;
  options.seed = seed_of(run);
  return options;
}

std::string Sweep::folder_of(std::size_t run) const {
  std::string name = folder_name(case_of(run));
  if (name.size() > kLongestFolderName || std::ranges::count(cases, name, folder_name) > 1) {
    name = fmt::format("case-{}_", run / seeds.size() + 1);
  }
  return fmt::format("{}seed-{}", name, seed_of(run));
}

std::vector<Case> expand(const SettingTexts& flags) {
  std::vector<Case> cases(1);
  for (const auto& [name, text] : flags) {
    const std::vector<Text> values = values_of(name, text);
    check_size(cases.size() * values.size());
    std::vector<Case> longer;
    for (const Case& before : cases) {
      for (const Text value : values) {
        Case& next = longer.emplace_back(before);
        scenario::set_option(next.options, name, value);
        if (values.size() > 1) next.varied.emplace_back(name, value);
      }
    }
    cases = std::move(longer);
  }
  return cases;
}

Sweep with_seeds(std::vector<Case> cases, const std::optional<std::string>& seed_flag,
                 std::size_t count) {
  Sweep sweep{.cases = std::move(cases), .seeds = {}};
  for (const Case& seeded :
       expand(seed_flag ? SettingTexts{{"seed", *seed_flag}} : SettingTexts{})) {
    const auto seed = seeded.options.seed ? *seeded.options.seed : scenario::random_seed();
    if (std::ranges::count(sweep.seeds, seed) == 0) sweep.seeds.push_back(seed);
  }
  if (sweep.seeds.size() > 1 && count > 0) {
    throw InputError("--seeds counts up from one --seed, so it cannot go with a list of them");
  }
  check_size(sweep.cases.size() * std::max(count, sweep.seeds.size()));
  while (sweep.seeds.size() < count) sweep.seeds.push_back(sweep.seeds.back() + 1);
  return sweep;
}

std::size_t parse_seed_count(Text text) {
  return static_cast<std::size_t>(parse_integer_flag("--seeds", text, 1, kMaxRuns));
}

}  // namespace earshot::sweep
