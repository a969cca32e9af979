#include "tools/maps/source/tiled_objects.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/base/errors.h"
#include "common/text/text_file.h"

namespace earshot::map_source {
namespace {

std::string listed(std::vector<std::string> entries) {
  constexpr std::size_t kMostListed = 20;
  if (entries.size() > kMostListed) {
    const std::size_t more = entries.size() - kMostListed;
    entries.resize(kMostListed);
    entries.push_back(fmt::format("and {} more", more));
  }
  return entries.empty() ? "none" : fmt::to_string(fmt::join(entries, ", "));
}

}  // namespace

bool ObjectChoice::is_among(const Json& object, const std::vector<std::string>& wanted) {
  bool is_wanted = false;
  for (const std::string& label : {text_in(object, "name"), class_of(object)}) {
    if (label.empty() || wanted.empty()) continue;
    const std::string& lower = *known_.insert(text::to_lower(label)).first;
    is_wanted = is_wanted || std::ranges::count(wanted, lower, text::to_lower) > 0;
  }
  return is_wanted;
}

void ObjectChoice::note_obstacle(const Json& object) {
  const std::string name = text_in(object, "name");
  const std::string kind = class_of(object);
  std::string label = name.empty() ? "" : text::excerpt(name);
  if (!kind.empty())
    label += fmt::format("{}of class {}", name.empty() ? "" : " ", text::excerpt(kind));
  ++obstacles_[label];
}

void ObjectChoice::finish(std::vector<std::string>& notes) const {
  for (const auto& [flag, names] :
       {std::pair("--map-objects", options_.objects), {"--map-skip", options_.skipped}}) {
    for (const std::string& name : names) {
      if (known_.contains(text::to_lower(name))) continue;
      std::vector<std::string> known(known_.size());
      std::ranges::transform(known_, known.begin(), text::excerpt);
      throw InputError(fmt::format("{}: no object has the name or class {}; there are {}", flag,
                                   text::excerpt(name), listed(known)));
    }
  }
  if (obstacles_.size() == obstacles_.count("")) return;
  std::vector<std::string> entries;
  entries.reserve(obstacles_.size());
  for (const auto& [label, count] : obstacles_) {
    entries.push_back(fmt::format("{} {}", count, label.empty() ? "without a name" : label));
  }
  notes.push_back(fmt::format(
      "objects taken as obstacles: {}; --map-objects and --map-skip choose by name or class",
      listed(entries)));
}

}  // namespace earshot::map_source
