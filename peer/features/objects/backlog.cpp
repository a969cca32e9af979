#include "peer/features/objects/backlog.h"

#include <algorithm>
#include <vector>

#include "proto/wire.pb.h"

namespace earshot::objects {
namespace {

using namespace std::chrono_literals;

constexpr Duration kRetryPeriod = 1s;
// A burst that pauses for so long has lost its end.
constexpr Duration kLongestPause = 250ms;
constexpr std::size_t kIdsPerFetch = 192;

}  // namespace

void Backlog::note(const wire::Refresh& page) {
  const IdRange ids = IdRange::of(page);
  std::erase_if(wanted_, [&](const auto& entry) { return ids.contains(entry.first); });
  for (const wire::Refresh::Omitted& omitted : page.omitted()) {
    const bool is_sound = omitted.id() != 0 && omitted.distance() >= 0;
    if (is_sound && wanted_.size() < Replica::kMaxCopies) {
      wanted_[omitted.id()] = {omitted.version(), omitted.distance()};
    }
  }
}

bool Backlog::awaits(const wire::Fetched& fetched) const { return number_ == fetched.number(); }

void Backlog::take(const wire::Fetched& fetched) {
  for (const wire::Object& listed : fetched.objects()) {
    wanted_.erase(listed.id());
    if (auto object = decode(listed)) replica_.take(std::move(*object), fetched.revision());
  }
  // A page that the last one has overtaken puts nothing off.
  if (next_fetch_ > now_) next_fetch_ = fetched.is_last() ? now_ : now_ + kLongestPause;
}

void Backlog::tick(Time now, const net::Path& server, Random& random) {
  now_ = now;
  if (now < next_fetch_) return;
  std::erase_if(wanted_, [&](const auto& entry) {
    return replica_.is_up_to(entry.first, entry.second.version);
  });
  if (wanted_.empty()) return;

  std::vector<std::pair<float, Id>> nearest;
  nearest.reserve(wanted_.size());
  for (const auto& [id, wanted] : wanted_) nearest.emplace_back(wanted.distance, id);
  std::ranges::sort(nearest);
  nearest.resize(std::min(nearest.size(), kIdsPerFetch));

  number_ = static_cast<std::uint32_t>(random.next());
  next_fetch_ = now + kRetryPeriod;
  wire::Packet packet;
  wire::Fetch& out = *packet.mutable_service()->mutable_fetch();
  out.set_number(*number_);
  for (const auto& [distance, id] : nearest) out.add_ids(id);
  transport_.open_packets().ask(server, packet, net::Purpose::kObjects);
}

}  // namespace earshot::objects
