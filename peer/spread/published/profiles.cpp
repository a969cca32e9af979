#include "peer/spread/published/profiles.h"

#include "peer/spread/published/record_codec.h"

namespace earshot::published {

void Profiles::handle(const net::Inbound& in) {
  for (const wire::Profile& profile : in.packet.profiles()) book_.note_profile(profile);
  for (const std::uint32_t entity : in.packet.profiles_wanted()) {
    if (requests_.size() < kMaxRequestsPerTick) requests_.emplace_back(in.sender, EntityId{entity});
  }
}

void Profiles::tick(Time now) {
  answer();
  ask(now);
}

void Profiles::answer() {
  std::size_t bytes = 0;
  for (const auto& [asker, entity] : requests_) {
    const bool own = entity == avatar_of(transport_.self());
    const roster::Known* known = book_.roster().find(entity);
    if (!own && (known == nullptr || !known->card)) continue;
    wire::Packet& part = transport_.packer().draft();
    wire::Profile& profile = *part.add_profiles();
    profile.set_tag(number_of(entity));
    write_card(own ? avatar_.card() : *known->card, *profile.mutable_card());
    profile.set_held_version(own ? avatar_.card().state_version : known->held_version);
    profile.set_state(own ? avatar_.state() : known->state);
    bytes += transport_.packer().send(
        asker, own ? net::Purpose::kOwnRecords : net::Purpose::kForwardedRecords, part);
    if (bytes > kMaxAnswerBytesPerTick) break;
  }
  requests_.clear();
}

void Profiles::ask(Time now) {
  const Duration patience = transport_.links().usual_rtt() + tick_ * 3 / 2;
  for (const roster::Known& known : book_.roster().all()) {
    // Of a neighbour out of range we want only the name.
    const bool satisfied =
        book_.roster().is_live(known, now) ? known.is_complete() : known.card.has_value();
    if (satisfied || known.departed || now - book_.reception_of(known).asked < patience) continue;
    book_.reception_of(known).asked = now;
    wire::Packet& part = transport_.packer().draft();
    part.add_profiles_wanted(number_of(known.entity));
    transport_.packer().send(book_.reception_of(known).giver, net::Purpose::kOverlay, part);
  }
}

}  // namespace earshot::published
