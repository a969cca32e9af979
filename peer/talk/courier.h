#pragma once

#include <cstddef>
#include <optional>

#include "peer/cast/caster.h"

namespace earshot::talk {

/// Where to find a peer, as far as its own talk has shown.
struct Whereabouts {
  link::Tag tag{};
  std::optional<link::Address> address;
  Point position;
};

/// Takes talk to one peer or to the AOI by the best way that we know. Returns the bytes spent.
class Courier {
 public:
  Courier(link::Transport& transport, overlay::Overlay& overlay, cast::Caster& caster)
      : transport_(transport), overlay_(overlay), caster_(caster) {}

  /// Straight if we have its address, and else through the overlay.
  std::size_t send(const Whereabouts& to, const wire::Talk& talk);

  /// The way that this tick's record went.
  std::size_t cast(const wire::Fragment& fragment, const cast::Audience& audience);

  /// Long enough for an answer to come back.
  [[nodiscard]] Duration patience(Duration tick) const {
    return transport_.usual_rtt() + tick * 5 / 2;
  }

 private:
  link::Transport& transport_;
  overlay::Overlay& overlay_;
  cast::Caster& caster_;
};

}  // namespace earshot::talk
