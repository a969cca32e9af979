#include "tools/servers/relay/server.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/errors.h"
#include "common/identity/bytes.h"
#include "peer/node/refusals.h"

namespace earshot::relay {
namespace {

using namespace std::chrono_literals;

constexpr Duration kSweepPeriod = 250ms;
constexpr Duration kCallPeriod = 2s;
constexpr Duration kPingPeriod = 250ms;
// After a join, the world's players need this long to hear of us.
constexpr Duration kTimeToBeFound = 2s;
// In one tick, so that relays which come and go cannot have us flood.
constexpr std::size_t kMostToldUnasked = 250;
// An answer may be far larger than its question.
constexpr std::size_t kCostOfQuestion = 1000;

}  // namespace

Server::Server(const Config& config, Time now)
    : config_(config),
      credentials_(std::make_shared<const identity::Credentials>(config.player, config.secret,
                                                                 config.life, config.ticket)),
      random_(credentials_->derive_number("choices")),
      clients_(config.client_rate),
      transport_(
          {.compress = false,
           .advertise = config.advertise,
           .secret = credentials_->derive_number("addresses"),
           .keys = config.keys,
           .most_peers = 4 * net::Links::kMaxLinks,
           .uplink = config.settings.uplink,
           .credentials = credentials_,
           .authority = config.ticket ? std::optional(config.ticket->authority) : std::nullopt,
           .ways = {.is_relay = true},
           .relay_guard = [this](net::Tag from, net::Tag to, std::size_t bytes,
                                 Time arrived) { return charge(from, bytes, arrived, to); }}),
      bootstrap_(transport_, Random(random_.next())),
      now_(now),
      next_tick_(now) {
  transport_.admission().set_wall_time(config.wall_time);
  for (const identity::Ban& ban : config.bans) transport_.admission().add(ban);
  Settings own = complete(config.settings);
  if (!config.starts_world) return;
  enter_world(std::move(own));
  transport_.links().clock().start(now);
}

void Server::enter_world(Settings agreed) {
  check_authority(agreed, transport_);
  config_.settings = std::move(agreed);
  transport_.enter_world(world_digest(config_.settings), config_.settings.tick());
  transport_.relays().set_standing(wire::RelayVisit::RELAY);
  entered_world_ = now_;
}

void Server::set_entry_points(const std::vector<net::Address>& addresses) {
  transport_.relay_table().set_entry_points(addresses);
  bootstrap_.set_entry_points(transport_.paths().to_each(addresses));
}

void Server::begin_turn(Time now) {
  now_ = now;
  if (now < next_tick_) return transport_.resume(now);
  next_tick_ = now + kTick;
  if (const std::string flaw = flaw_of_own_ticket(transport_); !flaw.empty())
    throw InputError(flaw);
  if (knows_world()) return tick();
  bootstrap_.tick(now);
  if (!bootstrap_.is_time_to_start_world(now)) return;
  enter_world(complete(config_.settings));
  transport_.links().clock().start(now);
}

void Server::tick() {
  transport_.begin_tick(now_, std::nullopt);
  if (now_ - swept_ >= kSweepPeriod) {
    swept_ = now_;
    clients_.sweep(transport_.links(), now_);
  }
  list_.Clear();
  wire::RelayNews::Lead& own = *list_.add_relays();
  if (config_.advertise) own.set_address(config_.advertise->pack());
  if (config_.url) own.set_url(config_.url->text());
  const net::RelayTable& table = transport_.relay_table();
  table.write_list(list_);
  const keys::Key hash = identity::hash_of(list_.SerializeAsString());
  list_.set_digest(
      static_cast<std::uint32_t>(identity::FieldReader(identity::view_of(hash)).number(4)) | 1U);
  // If we died before their next visit, those who know no other relay would be stranded.
  for (const net::Endpoint& client : clients_.take_untold(kMostToldUnasked, list_.digest()))
    transport_.packer().send(client, net::Purpose::kOverlay, news_beyond(0));

  if (now_ - called_ < kCallPeriod) return;
  called_ = now_;
  for (const net::Address& entry : table.entry_points()) {
    if (std::ranges::count(table.all(), entry, &net::Relay::address) == 0)
      transport_.relays().ask(entry);
  }
}

void Server::end_turn(std::vector<net::Datagram>& out) {
  transport_.flush();
  transport_.take_datagrams(out);
}

void Server::receive(Time arrived, const net::Address& from, std::string_view payload,
                     const net::Address& local) {
  if (clients_.is_crowded(from) && !transport_.paths().is_proven(from)) {
    ++totals_.over_limit;
    return;
  }
  if (const auto in = transport_.receive(arrived, from, payload, local)) handle(*in);
  const auto stranger = transport_.open_packets().take_mismatch();
  if (stranger && stranger->was_asked && !knows_world())
    throw InputError(cannot_join(stranger->address.text(), describe(*stranger)));
  const auto rejection = transport_.open_packets().take_rejection();
  if (rejection && rejection->ban) transport_.admission().add(*rejection->ban);
}

void Server::handle(const net::Inbound& in) {
  if (const auto world = Bootstrap::read_welcome(in)) return take_welcome(in, *world);
  if (in.open && in.packet.has_knock() && in.packet.knock().world() == 0) {
    if (!knows_world()) return bootstrap_.note_knock(in);
    // We hold no shared values, so we cannot tell that there are none.
    return send_welcome(transport_, in, config_.settings,
                        clients_.has_players() || others_have_players());
  }
  if (!knows_world() || in.card == nullptr) return transport_.count_dropped();
  if ((in.open && !transport_.open_packets().insist_on_proof(in)) ||
      !charge(in.sender.tag, kCostOfQuestion, in.arrived))
    return;
  wire::Packet reply;
  if (!in.open) {
    answer_on_link(in);
  } else if (in.packet.knock().world() == transport_.world()) {
    answer_knock(in);
  } else if (in.packet.has_bans() &&
             transport_.admission().exchange(in.packet.bans(), in.arrived, *reply.mutable_bans())) {
    transport_.open_packets().reply(in, reply);
  }
}

void Server::take_welcome(const net::Inbound& in, const SettingTexts& world) {
  if (!knows_world()) {
    try {
      if (const std::string misfit = misfit_of(transport_, in.packet); !misfit.empty())
        throw InputError(misfit);
      enter_world(adopt_world(config_.settings, world));
    } catch (const InputError& error) {
      throw InputError(cannot_join(in.carrier.address.text(), error.what()));
    }
    Bootstrap::set_clock(transport_, in);
  }
  if (in.packet.welcome().is_relay()) transport_.relays().note_entry(in);
}

bool Server::charge(net::Tag client, std::size_t bytes, Time now, net::Tag receiver) {
  const bool is_allowed = clients_.charge(client, bytes, now, receiver);
  if (!is_allowed) ++totals_.over_limit;
  return is_allowed;
}

double Server::load() const {
  return std::max(static_cast<double>(clients_.homes()) / static_cast<double>(config_.capacity),
                  2 * transport_.pacer().backoff());
}

bool Server::others_have_players() const {
  return std::ranges::any_of(transport_.relay_table().all(), [](const net::Relay& other) {
    return other.is_live && other.has_players;
  });
}

wire::Packet Server::news_beyond(std::uint32_t digest) const {
  wire::Packet packet;
  wire::RelayNews& news = *packet.add_asides()->mutable_relay_news();
  if (digest != list_.digest()) news = list_;
  news.set_load(static_cast<std::uint32_t>(100 * load()));
  news.set_has_players(clients_.has_players());
  return packet;
}

wire::Packet Server::news_for(const net::Inbound& in, std::uint32_t digest) const {
  wire::Packet packet = news_beyond(digest);
  // An open answer gets this from the transport.
  if (!in.open) transport_.nat().write_observed(in.carrier.address, packet);
  return packet;
}

void Server::answer_knock(const net::Inbound& in) {
  wire::Packet packet = news_for(in, 0);
  if (!in.packet.knock().seeks_relay() && transport_.allows(in, net::Quota::kTags) && !refer(in) &&
      !others_have_players() && (config_.starts_world || now_ - entered_world_ > kTimeToBeFound)) {
    packet.mutable_asides(0)->mutable_relay_news()->set_starts_world(true);
    clients_.note_visit(transport_.paths().to_carrier(in), wire::RelayVisit::ALONE, false,
                        list_.digest(), in.arrived);
  }
  transport_.open_packets().reply(in, packet);
}

bool Server::refer(const net::Inbound& knock) {
  const net::Tag seeker = knock.sender.tag;
  const bool is_urgent = knock.packet.knock().urgent();
  // One of them may have died.
  const std::vector<net::Endpoint> guides = clients_.guides(is_urgent ? 2 : 1, seeker, random_);
  const net::Address seen = knock.carrier.address.is_udp()
                                ? knock.carrier.address
                                : net::Address::veiled(number_of(seeker));
  wire::Packet part;
  wire::Referral& referral = *part.add_asides()->mutable_referral();
  referral.set_seeker(number_of(seeker));
  referral.set_beacon(knock.packet.beacon());
  referral.set_urgent(is_urgent);
  const auto directions = knock.packet.directions().empty()
                              ? std::nullopt
                              : net::Directions::read(knock.packet.directions(0));
  if (directions && directions->tag == seeker) directions->write(*part.add_directions());
  for (const net::Endpoint& guide : guides) {
    referral.set_address(net::Address::unpack(knock.packet.advertised())
                             .value_or(transport_.nat().as_seen_by(guide.path.address(), seen))
                             .pack());
    transport_.packer().send(guide, net::Purpose::kOverlay, part);
    ++totals_.referrals;
  }
  return !guides.empty();
}

void Server::answer_on_link(const net::Inbound& in) {
  const net::Endpoint client = transport_.paths().to_carrier(in);
  const auto aside = std::ranges::find_if(in.packet.asides(), &wire::Aside::has_relay_visit);
  if (aside != in.packet.asides().end()) {
    const wire::RelayVisit& visit = aside->relay_visit();
    clients_.note_visit(client, visit.standing(), visit.is_home(), list_.digest(), in.arrived);
    transport_.packer().send(client, net::Purpose::kOverlay, news_for(in, visit.digest()),
                             net::Priority::kKeepAlive);
    // Pongs keep our clock with the world's, for those whom we welcome.
    if (now_ - pinged_ >= kPingPeriod) {
      pinged_ = now_;
      transport_.links().measure(client.tag);
    }
  }
  wire::Packet reply;
  reply.add_asides();  // We have no beacon.
  if (in.packet.has_bans() &&
      transport_.admission().exchange(in.packet.bans(), in.arrived, *reply.mutable_bans()))
    transport_.packer().send(client, net::Purpose::kOverlay, reply, net::Priority::kReliable);
}

}  // namespace earshot::relay
