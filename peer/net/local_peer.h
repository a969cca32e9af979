#pragma once

#include <memory>
#include <optional>
#include <string>

#include "common/base/time.h"
#include "common/identity/card.h"
#include "peer/net/tag.h"
#include "peer/net/ways.h"

namespace earshot::net {

/// This end of every link. Transport sets it, and its parts read it.
struct LocalPeer {
  Tag self{};
  std::shared_ptr<const identity::Credentials> credentials;  // None with --plain.
  std::optional<Address> advertise;
  std::uint32_t world = 0;  // Zero until the peer is in one.
  Time now = kLongAgo;
  std::string beacon;  // The encoded field that opens every datagram.
  Ways ways;

  [[nodiscard]] bool is_plain() const { return credentials == nullptr; }
  [[nodiscard]] keys::Key secret_for(std::string_view purpose) const {
    return is_plain() ? keys::Key{} : credentials->derive(purpose);
  }
};

}  // namespace earshot::net
