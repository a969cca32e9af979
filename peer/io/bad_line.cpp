#include "peer/io/bad_line.h"

#include <functional>

namespace earshot::io {
namespace {

network::Faults without_rate(network::Faults line) {
  line.link_rate = 0;
  return line;
}

}  // namespace

BadDownlink::BadDownlink(network::Faults line, std::uint64_t seed, Inbox& socket)
    : DelayLine(socket), network_(without_rate(std::move(line)), seed) {}

// The model keeps bursts of loss apart by receiver, so each sender counts as one.
network::Arrivals BadDownlink::fate_of(const Arrival& arrival) {
  return network_.send(0, std::hash<std::string>()(arrival.from.pack()), 0, arrival.time);
}

void SlowUplink::pass(Time now, std::vector<net::Datagram>& datagrams) {
  for (net::Datagram& datagram : datagrams) {
    const network::Arrivals left =
        network_.send(0, 0, datagram.payload.size() + net::header_bytes(datagram.to), now);
    if (!left.empty()) queue_.emplace_back(*left.begin(), std::move(datagram));
  }
  datagrams.clear();
  for (; next_release() <= now; queue_.pop_front())
    datagrams.push_back(std::move(queue_.front().second));
}

}  // namespace earshot::io
