#include "peer/spread/predictive/witness.h"

#include <algorithm>

#include "peer/spread/predictive/agreement.h"

namespace earshot::predictive {
namespace {

constexpr std::size_t kTracksRemembered = 32;
constexpr std::size_t kMaxOwedAnswers = 256;
// A refutation goes to everybody, so an asker must not be able to cause many.
constexpr Duration kLeastRefutationGap = std::chrono::milliseconds(300);

}  // namespace

void Witness::note_track() {
  if (made_.size() == kTracksRemembered) made_.pop_front();
  made_.push_back({publisher_.track().version, publisher_.track().motion});
}

std::optional<bool> Witness::is_ours(const Track& heard, Time now) const {
  if (heard.is_gone || TrackCodec::compare(publisher_.track().version, heard.version) > 0)
    return false;
  const auto made = std::ranges::find(made_, heard.version, &Made::version);
  if (made != made_.end()) {
    // A door may have stopped the newest since we made it.
    const bool is_newest = heard.version == publisher_.track().version;
    return agree(world_, tuning_, is_newest ? publisher_.track().motion : made->motion,
                 heard.motion, now);
  }
  // One that we skipped, to outrank it.
  if (!made_.empty() && TrackCodec::compare(made_.front().version, heard.version) > 0) return false;
  return std::nullopt;
}

bool Witness::handle(const net::Inbound& in) {
  const wire::Inquiry& inquiry = in.packet.inquiry();
  if (std::cmp_greater(inquiry.heard_size(), kMaxHeard)) return false;
  if (owed_.size() == kMaxOwedAnswers || !transport_.allows(in, net::Quota::kAnswers)) return true;
  Owed owed{in.sender, {}, inquiry.wants_state()};
  owed.testimony.set_number(inquiry.number());
  std::uint32_t bit = 1;
  for (const std::string& bytes : inquiry.heard()) {
    Track heard;
    if (!codec_.decode_own(bytes, publisher_.track().origin, in.sent, heard)) return false;
    heard.motion.confine(world_, in.sent);
    was_buried_ = was_buried_ || heard.is_gone;
    const std::optional<bool> verdict = is_ours(heard, in.sent);
    if (verdict == true) owed.testimony.set_confirmed(owed.testimony.confirmed() | bit);
    if (verdict == false) owed.testimony.set_denied(owed.testimony.denied() | bit);
    // Others may hold it too, and only a later version puts them right.
    if (verdict == false && bit == 1 && in.arrived - refuted_ >= kLeastRefutationGap &&
        publisher_.note_rumour(heard.version, true))
      refuted_ = in.arrived;
    bit <<= 1U;
  }
  owed_.push_back(std::move(owed));
  return true;
}

void Witness::answer(Time now) {
  for (const auto& [to, testimony, with_state] : std::exchange(owed_, {})) {
    Track track;
    publisher_.describe(with_state, track);
    wire::Packet part;
    codec_.encode_own(track, now, *part.mutable_first_hand());
    *part.mutable_testimony() = testimony;
    transport_.packer().send(to, net::Purpose::kOwnRecords, part);
  }
}

}  // namespace earshot::predictive
