#include "peer/features/bans/ban_gossip.h"

namespace earshot::bans {
namespace {

using namespace std::chrono_literals;

constexpr Duration kComparePeriod = 1s;
constexpr Duration kEagerComparePeriod = 200ms;  // Just after a join.
constexpr Duration kServerComparePeriod = 5s;

}  // namespace

void BanGossip::handle(const net::Inbound& in) {
  wire::Packet reply;
  if (!transport_.allows(in, net::Quota::kCards) ||
      !transport_.admission().exchange(in.packet.bans(), in.arrived, *reply.mutable_bans()))
    return;
  if (in.open) {
    transport_.open_packets().reply(in, reply);
  } else {
    transport_.packer().send(in.sender, net::Purpose::kOverlay, reply, net::Priority::kReliable);
  }
}

// One that needs no handshake, if there is any.
const overlay::Contact* BanGossip::choose_partner() {
  const overlay::Contact* best = nullptr;
  double best_score = 0;
  for (const overlay::Contact& contact : overlay_.contacts().all()) {
    const double score = random_.unit() + (transport_.packer().is_acquainted(contact.tag) ? 1 : 0);
    if (overlay_.contacts().heard_lately(contact) && score >= best_score) {
      best = &contact;
      best_score = score;
    }
  }
  return best;
}

void BanGossip::tick(Time now, const std::optional<net::Path>& server) {
  net::Admission& admission = transport_.admission();
  if (!admission.authority()) return;
  wire::Packet news;
  for (const identity::Ban& ban : admission.take_fresh())
    news.mutable_bans()->add_bans(ban.encode());
  const bool is_fresh = news.has_bans();
  admission.describe(*news.mutable_bans());
  const auto send = [&](const overlay::Contact& to) {
    transport_.packer().send(to.endpoint(), net::Purpose::kOverlay, news, net::Priority::kReliable);
  };

  if (is_fresh) {
    for (const overlay::Contact& contact : overlay_.contacts().all()) {
      if (contact.is_neighbour || transport_.packer().is_acquainted(contact.tag)) send(contact);
    }
  } else if (now - compared_ >= (overlay_.settling() ? kEagerComparePeriod : kComparePeriod)) {
    if (const overlay::Contact* partner = choose_partner()) {
      compared_ = now;
      send(*partner);
    }
  }
  if (server && (is_fresh || now - compared_with_server_ >= kServerComparePeriod)) {
    compared_with_server_ = now;
    transport_.open_packets().ask(*server, news, net::Purpose::kObjects);
  }
}

}  // namespace earshot::bans
