#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "peer/net/address.h"

namespace earshot::mapping {

/// Has the home router forward a UDP port for as long as this lives: by PCP, NAT-PMP or UPnP,
/// whichever it takes first. The asking is done on a thread of its own.
class PortMapper {
 public:
  struct Status {
    bool has_tried = false;
    std::string protocol;  // These three are empty or unknown while there is no mapping.
    net::Address outside;
    net::Address local;

    friend bool operator==(const Status&, const Status&) = default;
  };

  /// Throws std::system_error if there is no thread to be had.
  explicit PortMapper(std::uint16_t port);
  /// Waits up to a second for the router to close the port.
  ~PortMapper();
  PortMapper(const PortMapper&) = delete;
  PortMapper& operator=(const PortMapper&) = delete;

  [[nodiscard]] Status status() const;

 private:
  struct Shared;
  std::shared_ptr<Shared> shared_;
};

}  // namespace earshot::mapping
