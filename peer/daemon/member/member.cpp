#include "peer/daemon/member/member.h"

#include "peer/daemon/member/delay_line.h"
#include "peer/daemon/member/second_zero.h"
#include "peer/io/clock.h"

namespace earshot::member {
namespace {

class FaultGate final : public driver::Gate {
 public:
  explicit FaultGate(std::shared_ptr<DelayLine> line) : line_(std::move(line)) {}

  void arrive(const driver::Arrival& arrival, Node& /*node*/) override { line_->put(arrival); }

  void release(Time now, Node& node) override {
    line_->take_due(now, [&](const driver::Arrival& due) { Gate::arrive(due, node); });
  }

 private:
  std::shared_ptr<DelayLine> line_;
};

}  // namespace

Member::Member(Membership membership, std::uint64_t seed, driver::Driver& driver)
    : membership_(std::move(membership)),
      driver_(driver),
      clock_offset_(membership_.clock_offset.value_or(driver::wall_now() -
                                                      driver::monotonic_now().time_since_epoch())),
      awaits_second_zero_(!membership_.second_zero_file.empty()) {
  if (awaits_second_zero_) driver_.start_walk_at(Time::max());
  if (membership_.has_faults()) {
    delay_line_ = std::make_shared<DelayLine>(membership_, seed);
    driver_.set_gate(std::make_unique<FaultGate>(delay_line_));
  }
}

void Member::follow_launcher() {
  if (!awaits_second_zero_) return;
  const std::optional<Time> announced = read_second_zero(membership_.second_zero_file);
  if (!announced) return;
  awaits_second_zero_ = false;
  const Time second_zero = *announced - clock_offset_;
  driver_.start_walk_at(second_zero + from_seconds(membership_.walk_starts_at));
  if (delay_line_) delay_line_->start_clock(second_zero);
}

}  // namespace earshot::member
