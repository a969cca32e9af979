#pragma once

#include "common/keys/keys.h"

namespace earshot::hosts {

/// Brings a world's keys to a host, over a stream that others may read.
class KeyBox {
 public:
  KeyBox();

  /// What the launcher needs to seal for this box.
  [[nodiscard]] std::string lock() const { return {lock_.begin(), lock_.end()}; }

  /// These throw std::runtime_error.
  [[nodiscard]] static std::string seal(const keys::Keys& keys, std::string_view lock);
  [[nodiscard]] keys::Keys open(std::string_view sealed) const;

 private:
  keys::Key lock_{};
  keys::Key secret_{};
};

}  // namespace earshot::hosts
