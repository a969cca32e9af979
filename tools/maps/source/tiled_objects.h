#pragma once

#include <map>
#include <set>
#include <string>

#include "tools/maps/source/source.h"
#include "tools/maps/source/tiled_document.h"

namespace earshot::map_source {

/// Applies --map-objects and --map-skip to resolved objects, and keeps count of what is taken.
class ObjectChoice {
 public:
  explicit ObjectChoice(const ReadOptions& options) : options_(options) {}

  /// Whether --map-objects says which objects are obstacles.
  [[nodiscard]] bool picks() const { return !options_.objects.empty(); }
  [[nodiscard]] bool is_picked(const Json& object) { return is_among(object, options_.objects); }
  [[nodiscard]] bool is_skipped(const Json& object) { return is_among(object, options_.skipped); }

  void note_obstacle(const Json& object);

  /// Tells which names and classes became obstacles, if they had any. Throws InputError if a flag
  /// named something that no object has.
  void finish(std::vector<std::string>& notes) const;

 private:
  [[nodiscard]] bool is_among(const Json& object, const std::vector<std::string>& wanted);

  const ReadOptions& options_;
  std::set<std::string> known_;                   // The names and classes seen, in lower case.
  std::map<std::string, std::size_t> obstacles_;  // By label. Empty for those without.
};

}  // namespace earshot::map_source
