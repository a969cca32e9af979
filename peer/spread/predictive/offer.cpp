#include "peer/spread/predictive/offer.h"

#include <algorithm>
#include <tuple>

namespace earshot::predictive {
namespace {

constexpr std::size_t kHeaderBytes = 8;  // A block's, and its share of the pings.
constexpr std::size_t kStandingBytes = 12;

}  // namespace

void ration(std::vector<Offer>& offers, net::Transport& transport) {
  if (!transport.pacer().rate()) return;
  std::vector<Offer*> ranked;
  ranked.reserve(offers.size());
  for (Offer& offer : offers) ranked.push_back(&offer);
  std::ranges::sort(
      ranked, {}, [](Offer* offer) { return std::tuple(offer->priority, offer->farness, offer); });
  std::uint32_t paid_for = 0;
  for (Offer* offer : ranked) {
    const MeshPeer& peer = *offer->peer;
    const std::size_t datagram = (paid_for & peer.bit) != 0
                                     ? 0
                                     : transport.packer().datagram_cost(peer.endpoint()) +
                                           kHeaderBytes +
                                           (peer.is_owed_standing ? kStandingBytes : 0);
    const std::size_t bytes = datagram + offer->bytes;
    offer->is_admitted = bytes == 0 || transport.packer().admit(offer->priority, bytes);
    if (offer->is_admitted) paid_for |= peer.bit;
  }
}

}  // namespace earshot::predictive
