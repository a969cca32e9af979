#pragma once

#include <cstdint>
#include <memory>

#include "peer/daemon/member/membership.h"
#include "peer/io/driver.h"

namespace earshot::member {

class DelayLine;

/// Makes a driver play its part in a swarm: it walks from the scenario's second 0, and suffers the
/// scenario's network faults. With a default membership it does nothing.
class Member {
 public:
  Member(Membership membership, std::uint64_t seed, driver::Driver& driver);

  /// Call before each poll of the driver.
  void follow_launcher();

  /// The run's clock less the monotonic one.
  [[nodiscard]] Duration clock_offset() const { return clock_offset_; }

 private:
  Membership membership_;
  driver::Driver& driver_;
  Duration clock_offset_;
  bool awaits_second_zero_;
  std::shared_ptr<DelayLine> delay_line_;
};

}  // namespace earshot::member
