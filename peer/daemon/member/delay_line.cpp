#include "peer/daemon/member/delay_line.h"

#include "peer/daemon/member/member_address.h"
#include "peer/io/clock.h"
#include "peer/net/datagram.h"

namespace earshot::member {

DelayLine::DelayLine(const Membership& membership, std::uint64_t seed, io::Inbox& socket)
    : socket_(socket),
      index_(membership.index.value_or(0)),
      port_modulus_(membership.port_modulus),
      faults_(membership.faults),
      delays_ms_(membership.delays_ms),
      network_(faults_, mix_bits(seed) + index_) {}

void DelayLine::drain(const std::function<void(const io::Arrival&)>& take) {
  socket_.drain([this](const io::Arrival& arrival) { put(arrival); });
  take_due(io::monotonic_now(), take);
}

Time DelayLine::next_release() const { return held_.empty() ? Time::max() : held_.begin()->first; }

void DelayLine::put(const io::Arrival& arrival) {
  network::Arrivals times(arrival.time);
  const auto sender =
      port_modulus_ > 0 ? arrival.from.port % port_modulus_ : index_at(arrival.from);
  if (sender) {
    if (!delays_ms_.empty()) {
      faults_.delay_ms = delays_ms_[*sender % delays_ms_.size()];
      network_.set_faults(faults_);
    }
    const std::size_t bytes = arrival.payload.size() + net::kIpUdpHeaderBytes;
    times = network_.send(*sender, index_, bytes, arrival.time);
  }
  for (const Time time : times) {
    if (held_.size() < kMaxHeld)
      held_.emplace(time, Held{arrival.from, std::string(arrival.payload), arrival.to});
  }
}

void DelayLine::take_due(Time now, const std::function<void(const io::Arrival&)>& take) {
  while (!held_.empty() && held_.begin()->first <= now) {
    const auto due = held_.extract(held_.begin());
    take({due.key(), due.mapped().from, due.mapped().payload, due.mapped().to});
  }
}

}  // namespace earshot::member
