#include "peer/cast/profiles.h"

#include "peer/cast/record_codec.h"

namespace earshot::cast {

void Profiles::handle(const net::Inbound& in) {
  for (const wire::Profile& profile : in.packet.profiles()) roster_.note_profile(profile);
  for (const std::uint32_t tag : in.packet.profiles_wanted()) {
    if (requests_.size() < kMaxRequestsPerTick) requests_.emplace_back(in.sender, net::Tag{tag});
  }
}

void Profiles::tick(Time now) {
  answer();
  ask(now);
}

void Profiles::answer() {
  std::size_t bytes = 0;
  for (const auto& [asker, tag] : requests_) {
    const bool own = tag == transport_.self();
    const Known* known = roster_.all().find(tag);
    if (!own && (known == nullptr || !known->card)) continue;
    wire::Packet& part = transport_.draft();
    wire::Profile& profile = *part.add_profiles();
    profile.set_tag(number_of(tag));
    write_card(own ? avatar_.card() : *known->card, *profile.mutable_card());
    profile.set_held_version(own ? avatar_.card().state_version : known->held_version);
    profile.set_state(own ? avatar_.state() : known->state);
    bytes += transport_.send(
        asker, own ? net::Purpose::kOwnRecords : net::Purpose::kForwardedRecords, part);
    if (bytes > kMaxAnswerBytesPerTick) break;
  }
  requests_.clear();
}

void Profiles::ask(Time now) {
  const Duration patience = transport_.usual_rtt() + tick_ * 3 / 2;
  for (Known& known : roster_.all()) {
    // Of a neighbour out of range we want only the name.
    const bool satisfied =
        roster_.is_live(known, now) ? known.is_complete() : known.card.has_value();
    if (satisfied || known.departed || now - known.asked < patience) continue;
    known.asked = now;
    wire::Packet& part = transport_.draft();
    part.add_profiles_wanted(number_of(known.tag));
    transport_.send(known.giver, net::Purpose::kOverlay, part);
  }
}

}  // namespace earshot::cast
