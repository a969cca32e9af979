#pragma once

#include <set>
#include <string>
#include <utility>

#include "common/keys/keys.h"
#include "peer/net/tag.h"

namespace earshot::net {

/// Collects the lines of a --key-log, from which a capture can be read. docs/captures.md has their
/// form.
class KeyLog {
 public:
  static constexpr std::string_view kFirstLine = "earshot-key-log 1";

  void note_link(Tag sender, const keys::Key& link_key, std::uint32_t world);
  void note_private_world(const keys::Key& mask_key, const keys::Key& wrap_key);

  [[nodiscard]] std::string take() { return std::exchange(unwritten_, {}); }

 private:
  /// Beyond so many, lines are written again.
  static constexpr std::size_t kMostRemembered = 65'536;

  void add(const std::string& line);

  std::set<std::string> written_;
  std::string unwritten_;
};

}  // namespace earshot::net
