#include "peer/daemon/member/swarm_line.h"

#include "peer/daemon/member/member_address.h"
#include "peer/net/datagram.h"

namespace earshot::member {

SwarmLine::SwarmLine(const Membership& membership, std::uint64_t seed, io::Inbox& socket)
    : DelayLine(socket),
      index_(membership.index.value_or(0)),
      port_modulus_(membership.port_modulus),
      line_(membership.line.empty() ? network::LineSchedule(1) : membership.line),
      partitions_(membership.partitions),
      delays_ms_(membership.delays_ms),
      network_({}, mix_bits(seed) + index_) {}

network::Arrivals SwarmLine::fate_of(const io::Arrival& arrival) {
  const auto sender =
      port_modulus_ > 0 ? arrival.from.port % port_modulus_ : index_at(arrival.from);
  if (!sender) return network::Arrivals(arrival.time);
  network::Faults faults = line_at(arrival.time);
  faults.link_rate = 0;  // That is for what we send.
  faults.partitions = partitions_;
  if (!delays_ms_.empty()) faults.delay_ms += delays_ms_[*sender % delays_ms_.size()];
  network_.set_faults(std::move(faults));
  return network_.send(*sender, index_, arrival.payload.size() + net::kIpUdpHeaderBytes,
                       arrival.time);
}

}  // namespace earshot::member
