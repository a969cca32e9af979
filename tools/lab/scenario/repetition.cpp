#include "tools/lab/scenario/repetition.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <nlohmann/json.hpp>

namespace earshot::scenario {
namespace {

// JSON's numbers, truths and strings are TOML's too.
std::string toml_value(const std::string& name, const std::string& text) {
  using Json = nlohmann::json;
  const bool is_file = name == "trace" || name == "latency" || name == "map" ||
                       name == "key-file" || name == "earshotd";
  const Json parsed = Json::parse(text, nullptr, /*allow_exceptions=*/false);
  const bool is_bare = !is_file && name != "trace-skip" && name != "bot" &&
                       (parsed.is_number() || parsed.is_boolean()) && parsed.dump() == text;
  return is_bare ? text
                 : Json(is_file ? std::filesystem::absolute(text).string() : text)
                       .dump(-1, ' ', false, Json::error_handler_t::replace);
}

std::string toml_keys(const SettingTexts& flags) {
  std::vector<std::pair<std::string, std::vector<std::string>>> keys;
  for (const auto& [name, text] : flags) {
    auto key = std::ranges::find(keys, name, &decltype(keys)::value_type::first);
    if (key == keys.end()) key = keys.insert(key, {name, {}});
    key->second.push_back(toml_value(name, text));
  }
  std::string lines;
  for (const auto& [name, values] : keys) {
    lines += values.size() == 1 ? fmt::format("{} = {}\n", name, values.front())
                                : fmt::format("{} = [{}]\n", name, fmt::join(values, ", "));
  }
  return lines;
}

}  // namespace

std::string repeating_file(const Scenario& scenario) {
  SettingTexts flags = scenario.options.typed;
  std::erase_if(
      flags, [](const auto& flag) { return flag.first == "experiment" || flag.first == "seed"; });
  flags.emplace_back("seed", std::to_string(scenario.seed()));
  std::string file =
      "# earshot-experiment 1. Give this file to --experiment, to repeat the run.\n" +
      toml_keys(flags);
  for (const auto& [name, keys] : scenario.options.experiment.sections)
    file += fmt::format("\n[[{}]]\n{}", name, toml_keys(keys));
  return file;
}

}  // namespace earshot::scenario
