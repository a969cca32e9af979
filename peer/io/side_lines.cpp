#include "peer/io/side_lines.h"

#include <algorithm>

#include "common/base/clock.h"

namespace earshot::io {
namespace {

constexpr Duration kRedialPeriod = std::chrono::milliseconds(500);
constexpr Duration kLineLife = std::chrono::seconds(30);
constexpr Duration kLookupWhileHeard = std::chrono::seconds(3);

}  // namespace

SideLines::SideLines(Loop& loop, Inbox& socket, const net::Address& local,
                     const std::string& ca_file)
    : loop_(loop),
      socket_(socket),
      local_(local),
      tls_(ca_file.empty() ? nullptr : carriers::Tls::for_client(ca_file)) {}

void SideLines::note_named(const net::Address& stream_or_udp) {
  if (!stream_or_udp.is_stream()) {
    is_inside_ = is_inside_ || !stream_or_udp.is_public();
  } else if (std::ranges::count(named_, stream_or_udp) == 0) {
    named_.push_back(stream_or_udp);
  }
}

void SideLines::drain(const std::function<void(const Arrival&)>& take) {
  socket_.drain(take);
  if (!hub_) return;
  for (const carriers::Delivery& delivery : hub_->take()) {
    if (const auto line = lines_.find(delivery.from); line != lines_.end())
      line->second.heard = delivery.time;
    take({delivery.time, delivery.from, delivery.payload, delivery.to});
  }
}

void SideLines::dial(const net::Address& stream, const net::StreamUrl& url, Time now) {
  auto found = lines_.find(stream);
  if (found == lines_.end()) {
    std::erase_if(lines_, [&](const auto& entry) { return now - entry.second.wanted > kLineLife; });
    found = lines_.emplace(stream, Line{EntryPoints({{url.host, url.port}})}).first;
  }
  Line& line = found->second;
  line.wanted = now;
  if (now - line.heard > kLookupWhileHeard) line.name.refresh(now);
  if (now - line.dialled < kRedialPeriod) return;
  std::vector<net::Address> addresses = line.name.addresses({});
  if (std::ranges::count(named_, stream) > 0) {
    for (const net::Address& address : addresses) note_named(address);
  }
  if (!is_inside_)
    std::erase_if(addresses, [](const net::Address& address) { return !address.is_public(); });
  if (addresses.empty()) return;
  line.dialled = now;
  if (url.is_secure && !tls_) tls_ = carriers::Tls::for_client({});
  hub().dial(url, std::move(addresses), url.is_secure ? tls_ : nullptr);
}

carriers::Hub& SideLines::hub() {
  return hub_ ? *hub_ : hub_.emplace([&loop = loop_] { loop.wake_from_any_thread(); }, local_);
}

void SideLines::send(const Node& node, std::vector<net::Datagram>& datagrams) {
  std::vector<net::Datagram> own = carriers::take_own(datagrams);
  if (own.empty()) return;
  net::Address last;
  for (const net::Datagram& datagram : own) {
    if (!datagram.to.is_stream() || std::exchange(last, datagram.to) == datagram.to) continue;
    if (const net::StreamUrl* url = node.url_of(datagram.to))
      dial(datagram.to, *url, monotonic_now());
  }
  hub().send(std::move(own));
}

std::string SideLines::trouble_with(const net::StreamUrl& url) const {
  const auto found = lines_.find(url.address());
  if (found == lines_.end() || !hub_) return {};
  const Lookup& lookup = found->second.name.entries().front().found;
  return lookup.addresses.empty() && !lookup.error.empty()
             ? "cannot look up the name: " + lookup.error
             : hub_->trouble_with(url.address());
}

}  // namespace earshot::io
