#include "peer/daemon/member/member.h"

#include "common/base/clock.h"
#include "common/platform/utf8_path.h"
#include "peer/daemon/member/second_zero.h"

namespace earshot::member {

Member::Member(const Membership& membership, std::uint64_t seed, io::Driver& driver, bot::Bot& bot)
    : driver_(driver),
      bot_(bot),
      has_own_line_(!membership.line.empty()),
      walk_delay_(from_seconds(membership.walk_starts_at)),
      clock_offset_(
          membership.clock_offset.value_or(wall_now() - monotonic_now().time_since_epoch())),
      second_zero_file_(platform::path_of(membership.second_zero_file)),
      inbox_(&driver.inbox()) {
  if (!second_zero_file_.empty()) bot_.start_at(Time::max());
  if (membership.has_faults()) inbox_ = &delay_line_.emplace(membership, seed, driver.inbox());
}

void Member::follow_launcher() {
  if (has_own_line_) driver_.set_link_rate(delay_line_->line_at(monotonic_now()).link_rate);
  if (second_zero_file_.empty()) return;
  const std::optional<Time> announced = read_second_zero(second_zero_file_);
  if (!announced) return;
  second_zero_file_.clear();
  const Time second_zero = *announced - clock_offset_;
  bot_.start_at(second_zero + walk_delay_);
  if (delay_line_) delay_line_->start_clock(second_zero);
}

}  // namespace earshot::member
