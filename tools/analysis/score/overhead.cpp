#include "tools/analysis/score/overhead.h"

#include "proto/log.pb.h"
#include "tools/analysis/score/distribution.h"

namespace earshot::score {
namespace {

void add_to(CostPerTick::Cost& cost, std::uint64_t messages, std::uint64_t bytes) {
  cost.messages += static_cast<double>(messages);
  cost.bytes += static_cast<double>(bytes);
}

}  // namespace

void Overhead::introduce(Avatar avatar, const log::Line& line) {
  if (line.has_audience()) by_tag_[line.audience().own_tag()] = {avatar, line.aoi()};
}

void Overhead::add(Avatar avatar, Time time, const log::Line& line) {
  const Path::Leg own = truth_.leg_at(avatar, time);
  if (!line.has_audience() || !own.present) return;
  ticks_ += static_cast<double>(line.ticks());
  add_to(sums_.cell_notices, line.cell_notices(), line.cell_notice_bytes());
  add_to(sums_.aoi_updates, line.aoi_updates(), line.aoi_update_bytes());
  sums_.notice_replies += static_cast<double>(line.notice_replies());

  const log::AudienceSample& audience = line.audience();
  for (int row = 0; row < std::min(audience.tag_size(), audience.bytes_size()); ++row) {
    bool relevant = false;
    const auto found = by_tag_.find(audience.tag(row));
    if (found == by_tag_.end() && truth_.expects_outsiders()) continue;
    if (found != by_tag_.end()) {
      const Path::Leg& leg = truth_.leg_at(found->second.avatar, time);
      relevant = leg.present &&
                 aoi_distance(shape_, leg.position(time) - own.position(time)) <= found->second.aoi;
    }
    add_to(relevant ? sums_.relevant : sums_.irrelevant, line.ticks(),
           line.ticks() * audience.bytes(row));
  }
}

void Overhead::report(Summary& summary) const {
  if (ticks_ == 0) return;
  const auto per_tick = [&](CostPerTick::Cost cost) {
    return CostPerTick::Cost{cost.messages / ticks_, cost.bytes / ticks_};
  };
  summary.cost_per_tick = {.cell_notices = per_tick(sums_.cell_notices),
                           .notice_replies = sums_.notice_replies / ticks_,
                           .aoi_updates = per_tick(sums_.aoi_updates),
                           .irrelevant = per_tick(sums_.irrelevant),
                           .relevant = per_tick(sums_.relevant)};
  summary.overhead_ratio =
      ratio(sums_.cell_notices.bytes + sums_.aoi_updates.bytes + sums_.irrelevant.bytes,
            sums_.relevant.bytes);
}

}  // namespace earshot::score
