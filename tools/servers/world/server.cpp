#include "tools/servers/world/server.h"

#include "common/identity/bytes.h"
#include "peer/features/objects/codec.h"
#include "proto/wire.pb.h"
#include "tools/servers/world/refresh.h"

namespace earshot::world {
namespace {

constexpr std::size_t kMaxReasonBytes = 200;

// So that nobody can use up the token of another's change.
std::uint64_t token_of(const identity::Card& author, std::uint64_t token) {
  const keys::Key hash = identity::hash_of(std::to_string(token), identity::view_of(author.key));
  return identity::FieldReader(identity::view_of(hash)).number(8) | 1U;
}

// Its end names the cause, and Protobuf wants whole characters.
std::string short_reason(std::string reason) {
  reason.erase(0, reason.size() - std::min(reason.size(), kMaxReasonBytes));
  std::ranges::replace_if(
      reason, [](unsigned char letter) { return letter > '~'; }, '?');
  return reason;
}

}  // namespace

Server::Server(const ServerConfig& config, store::Store& store)
    : config_(config),
      grid_(config.world, config.options.channel_cell, config.origin),
      credentials_(std::make_shared<const identity::Credentials>(
          config.player.value_or(identity::hash_of("server", identity::view_of(config.secret))),
          config.secret, config.life, config.ticket)),
      transport_(
          {.self = net::Tag{credentials_->card().tag},
           .secret = credentials_->derive_number("addresses"),
           .keys = config.keys,
           .most_peers = Channels::kMaxSubscribers,
           .credentials = config.is_plain ? nullptr : credentials_,
           .authority = config.ticket ? std::optional(config.ticket->authority) : std::nullopt}),
      ledger_(store, grid_, config.options.only_admins_create),
      channels_(grid_, config.options),
      game_(config.options, config.world, config.origin, config.seed) {
  set_wall_time(config.wall_time);
  for (const identity::Ban& ban : config.bans) transport_.admission().add(ban);
  if (ledger_.next_id() > 1 || config.options.objects == 0) return;
  if (ledger_.settle(game_.placements()).empty()) throw std::runtime_error(ledger_.trouble());
}

void Server::receive(Time arrived, const net::Address& from, std::string_view payload,
                     const net::Address& local) {
  const auto in = transport_.receive(arrived, from, payload, local);
  if (!in) return;
  if (in->packet.has_bans()) return exchange_bans(*in);
  if (!in->packet.has_service()) return transport_.count_dropped();
  if (!transport_.open_packets().insist_on_proof(*in)) return;
  const wire::Service& service = in->packet.service();
  if (service.has_change() && take(service.change(), *in)) return;
  if (service.has_fetch()) {
    return send_fetched(ledger_.catalogue(), service.fetch(), ledger_.revision(), transport_,
                        in->sender.path);
  }
  const auto area = service.has_watch() ? area_of(service.watch()) : std::nullopt;
  if (!area) return transport_.count_dropped();

  const auto [x, y] = area->centre - config_.origin;
  is_world_too_small_ =
      is_world_too_small_ || x < 0 || y < 0 || x > config_.world.x || y > config_.world.y;
  if (service.watch().only_renews()) {
    return renew(in->sender, service.watch().number(), *area, arrived);
  }
  if (channels_.has(in->sender.tag) || transport_.allows(*in, net::Quota::kTags)) {
    channels_.subscribe(in->sender, *area, arrived);
  }
  wire::Refresh blank;
  blank.set_number(service.watch().number());
  blank.set_revision(ledger_.revision());
  blank.set_period_ms(static_cast<std::uint32_t>(std::lround(config_.options.refresh * 1000)));
  send_refresh(ledger_.catalogue(), service.watch(), *area, blank, transport_, in->sender.path);
}

void Server::renew(const net::Endpoint& peer, std::uint32_t number, const Area& area, Time now) {
  // Only a refresh starts a subscription, since it also brings what was missed.
  const bool has_lapsed = !channels_.reaches(peer);
  if (!has_lapsed) channels_.subscribe(peer, area, now);
  wire::Packet packet;
  wire::Renewal& out = *packet.mutable_service()->mutable_renewal();
  out.set_number(number);
  out.set_has_lapsed(has_lapsed);
  transport_.open_packets().broadcast({&peer.path, 1}, packet, net::Purpose::kObjects);
}

void Server::exchange_bans(const net::Inbound& in) {
  wire::Packet reply;
  if (transport_.open_packets().insist_on_proof(in) && transport_.allows(in, net::Quota::kCards) &&
      transport_.admission().exchange(in.packet.bans(), in.arrived, *reply.mutable_bans()))
    transport_.open_packets().reply(in, reply);
}

bool Server::take(const wire::Change& asked, const net::Inbound& in) {
  using enum objects::Change::Kind;
  objects::Change change{asked.id() == 0 ? kCreate : kChange, asked.id(), asked.version()};
  if (asked.deletes()) change.kind = kDelete;
  if (asked.has_x()) change.position = {asked.x(), asked.y()};
  if (asked.has_data()) change.data = asked.data();
  change.locked = asked.locked() && change.kind == kCreate;
  if (asked.token() == 0 || (change.kind == kCreate && !change.position) ||
      !objects::is_valid({asked.x(), asked.y()}) || asked.data().size() > objects::kMaxDataBytes) {
    return false;
  }
  if (requests_.size() < kMaxBatch) {
    Ledger::Request& request =
        requests_.emplace_back(Ledger::Request{asked.token(), std::move(change)});
    if (in.card != nullptr) {
      request.token = token_of(*in.card, asked.token());
      request.author = {in.card->key, in.card->has_role(identity::Role::kAdmin)};
    }
    askers_.push_back({in.sender.path, asked.token()});
  }
  return true;
}

std::vector<Changed> Server::tick(Time now) {
  transport_.begin_tick(now, std::nullopt);
  transport_.flush();
  channels_.tick(now);
  if (now - settled_ < kTick) return {};
  settled_ = now;
  game_.add_changes(now, requests_);
  std::vector<Changed> changes = ledger_.settle(requests_);
  for (std::size_t asker = 0; asker < askers_.size(); ++asker) {
    send_outcome(requests_[asker].token, askers_[asker]);
  }
  requests_.clear();
  askers_.clear();
  if (!changes.empty()) channels_.publish(changes, ledger_.revision(), transport_);
  return changes;
}

void Server::send_outcome(std::uint64_t token, const Asker& asker) {
  const Ledger::Verdict* verdict = ledger_.verdict_on(token);
  if (verdict == nullptr) return;
  wire::Packet packet;
  wire::Outcome& out = *packet.mutable_service()->mutable_outcome();
  out.set_token(asker.token);
  out.set_verdict(static_cast<wire::Outcome::Verdict>(verdict->kind));
  if (verdict->reason) out.set_reason(short_reason(*verdict->reason));
  out.set_id(verdict->id);
  out.set_version(verdict->version);
  out.set_revision(ledger_.revision());
  if (const objects::Object* present = ledger_.catalogue().find(verdict->id)) {
    objects::encode(*present, *out.mutable_object());
  } else if (verdict->id < ledger_.next_id()) {
    objects::encode({.id = verdict->id, .deleted = true}, *out.mutable_object());
  }
  transport_.open_packets().broadcast({&asker.path, 1}, packet, net::Purpose::kObjects);
}

}  // namespace earshot::world
