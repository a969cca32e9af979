#include "common/flags/repeated_values.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <functional>

#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "common/text/text_file.h"

namespace earshot::flags {
namespace {

using Text = std::string_view;
using Values = std::vector<std::string>;

bool holds(Text text, char letter) { return text.find(letter) != Text::npos; }

[[noreturn]] void refuse(Text flag, Text earlier, Text later, Text problem) {
  throw InputError(fmt::format("{} is given as {} and as {}; {}", flag, text::excerpt(earlier),
                               text::excerpt(later), problem));
}

std::string take_later(Text flag, Text value_name, const Values& values) {
  const bool is_place = value_name == "FILE" || value_name == "DIR" || value_name == "PATH" ||
                        value_name == "HOST:PORT";
  for (const std::string& earlier : values) {
    if (earlier == values.back()) continue;
    if (is_place) {
      const std::string warning = fmt::format("warning: {} takes one value, so {} replaces {}\n",
                                              flag, values.back(), earlier);
      std::fputs(warning.c_str(), stderr);
    } else if (holds(earlier, ',') && !holds(value_name, ',')) {
      refuse(flag, earlier, values.back(),
             "that may add to the list or replace it, so give the flag once");
    }
  }
  return values.back();
}

std::string join_pairs(Text flag, const Values& values) {
  if (std::ranges::none_of(values, [](Text one) { return holds(one, '='); })) return values.back();
  const auto name_of = [](Text pair) { return trim(pair.substr(0, pair.find('='))); };
  std::vector<Text> pairs;
  for (const std::string& value : values) {
    if (!holds(value, '=')) {
      refuse(flag, values.front(), values.back(), "give one list, by order or by name");
    }
    const std::vector<Text> later = split(value, ",");
    std::erase_if(pairs,
                  [&](Text pair) { return std::ranges::count(later, name_of(pair), name_of) > 0; });
    pairs.insert(pairs.end(), later.begin(), later.end());
  }
  return fmt::to_string(fmt::join(pairs, ","));
}

}  // namespace

Values settle_repeats(Text flag, Text value_name, Repeats repeats, Values values) {
  if (values.size() < 2) return values;
  switch (repeats) {
    case Repeats::kLaterWins:
      return {take_later(flag, value_name, values)};
    case Repeats::kEachCounts:
      break;
    case Repeats::kListsJoin:
      return {fmt::to_string(fmt::join(values, ","))};
    case Repeats::kPairsJoin:
      return {join_pairs(flag, values)};
    case Repeats::kSharesAdd: {
      const auto is_share = [](Text value) { return holds(value, '@'); };
      Values for_all = values;
      std::erase_if(for_all, is_share);
      std::erase_if(values, std::not_fn(is_share));
      if (!for_all.empty()) values.insert(values.begin(), take_later(flag, value_name, for_all));
      break;
    }
    case Repeats::kRefused:
      for (const std::string& earlier : values) {
        if (earlier == values.back()) continue;
        refuse(flag, earlier, values.back(), "it takes one, so run the command once for each");
      }
      return {values.back()};
  }
  return values;
}

}  // namespace earshot::flags
