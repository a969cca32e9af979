#include "tools/clients/web/core/page_peer.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/clock.h"
#include "common/base/errors.h"
#include "common/identity/signing.h"
#include "common/settings/world_settings.h"
#include "peer/net/stream_message.h"

namespace earshot::web {
namespace {

const NodeConfig& checked(const Options& options) {
  const NodeConfig& config = options.node;
  if (options.join.empty()) throw InputError("join: give the URL of a relay");
  if (config.ticket && config.ticket->player != identity::SigningKey(config.player).public_key()) {
    throw InputError(fmt::format("this ticket needs the identity of its player, {}",
                                 to_hex(identity::id_of(config.ticket->player))));
  }
  require_one_value_each(config.settings);
  return config;
}

}  // namespace

PagePeer::PagePeer(const Options& options)
    : started_(monotonic_now()), node_(checked(options), started_) {
  std::vector<net::Address> entry_points;
  entry_points.reserve(options.join.size());
  for (const net::StreamUrl& url : options.join) entry_points.push_back(node_.name_stream(url));
  node_.set_entry_points(entry_points);
  if (options.world_server) node_.set_world_server({node_.name_stream(*options.world_server)});
  node_.keep_events(true);
}

void PagePeer::receive(std::string_view url, std::string_view message) {
  const net::Address from = net::StreamUrl::parse("url", url).address();
  std::ignore = net::for_each_datagram(
      message, [&](std::string_view payload) { node_.receive(monotonic_now(), from, payload); });
}

void PagePeer::request(std::string_view lines) {
  while (!lines.empty()) lines.remove_prefix(conversation_.feed(lines, lines_));
}

Duration PagePeer::take_turn(bool is_behind) {
  node_.set_wall_time(wall_time());
  executor_.make_early_move();
  node_.advance(monotonic_now());
  pack_datagrams();
  const api::Events events = executor_.take_events();
  conversation_.report(events.changes, is_behind, lines_);
  conversation_.report(events.outcomes, lines_);
  if (node_.status() == Node::Status::kRefused) throw InputError(node_.refusal());
  return std::max(node_.next_deadline() - monotonic_now(), Duration{});
}

void PagePeer::leave() {
  node_.leave(monotonic_now());
  pack_datagrams();
}

void PagePeer::pack_datagrams() {
  std::vector<net::Datagram> datagrams;
  node_.take_datagrams(datagrams);
  std::ranges::stable_sort(datagrams, {}, &net::Datagram::to);
  net::Address last;
  for (const net::Datagram& datagram : datagrams) {
    const net::StreamUrl* url = node_.url_of(datagram.to);
    if (url == nullptr || (std::exchange(last, datagram.to) == datagram.to &&
                           net::append_datagram(datagram.payload, messages_.back().bytes)))
      continue;
    std::ignore =
        net::append_datagram(datagram.payload, messages_.emplace_back(Message{url->text()}).bytes);
  }
}

std::optional<PagePeer::Message> PagePeer::take_message() {
  if (messages_.empty()) return std::nullopt;
  Message first = std::move(messages_.front());
  messages_.pop_front();
  return first;
}

View PagePeer::view(Smoothing smoothing) const {
  return executor_.view(monotonic_now(), smoothing);
}
net::WorldClock::Reading PagePeer::clock() const { return node_.clock(monotonic_now()); }

api::Totals PagePeer::totals() const {
  return {.status = node_.status(),
          .uptime = monotonic_now() - started_,
          .node = node_.counters(),
          .reach = node_.reach()};
}

}  // namespace earshot::web
