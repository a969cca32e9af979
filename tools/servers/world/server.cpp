#include "tools/servers/world/server.h"

#include "peer/features/objects/codec.h"
#include "proto/wire.pb.h"
#include "tools/servers/world/refresh.h"

namespace earshot::world {
namespace {

constexpr std::size_t kMaxReasonBytes = 200;

net::Tag tag_from(std::uint64_t entropy) {
  return net::Tag{static_cast<std::uint32_t>(1 + Random(entropy).below(UINT32_MAX))};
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
      grid_(config.world, config.options.channel_cell),
      transport_({.self = tag_from(config.entropy),
                  .secret = config.secret,
                  .keys = config.keys,
                  .most_peers = Channels::kMaxSubscribers}),
      ledger_(store, grid_),
      channels_(grid_, config.options),
      game_(config.options, config.world, config.seed) {
  if (ledger_.next_id() > 1 || config.options.objects == 0) return;
  if (ledger_.settle(game_.placements()).empty()) throw std::runtime_error(ledger_.trouble());
}

void Server::receive(Time arrived, const net::Address& from, std::string_view payload,
                     const net::Address& local) {
  const auto in = transport_.receive(arrived, from, payload, local);
  if (!in) return;
  if (!in->packet.has_service()) return transport_.count_dropped();
  if (!transport_.open_packets().insist_on_proof(*in)) return;
  const wire::Service& service = in->packet.service();
  if (service.has_change() && take(service.change(), in->sender.path)) return;
  if (service.has_fetch()) {
    return send_fetched(ledger_.catalogue(), service.fetch(), ledger_.revision(), transport_,
                        in->sender.path);
  }
  const auto area = service.has_watch() ? area_of(service.watch()) : std::nullopt;
  if (!area) return transport_.count_dropped();

  is_world_too_small_ =
      is_world_too_small_ || area->centre.x > config_.world.x || area->centre.y > config_.world.y;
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

bool Server::take(const wire::Change& asked, const net::Path& from) {
  using enum objects::Change::Kind;
  objects::Change change{asked.id() == 0 ? kCreate : kChange, asked.id(), asked.version()};
  if (asked.deletes()) change.kind = kDelete;
  if (asked.has_x()) change.position = {asked.x(), asked.y()};
  if (asked.has_data()) change.data = asked.data();
  if (asked.token() == 0 || (change.kind == kCreate && !change.position) ||
      !objects::is_valid({asked.x(), asked.y()}) || asked.data().size() > objects::kMaxDataBytes) {
    return false;
  }
  if (requests_.size() < kMaxBatch) {
    requests_.push_back({asked.token(), std::move(change)});
    askers_.push_back(from);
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

void Server::send_outcome(std::uint64_t token, const net::Path& to) {
  const Ledger::Verdict* verdict = ledger_.verdict_on(token);
  if (verdict == nullptr) return;
  wire::Packet packet;
  wire::Outcome& out = *packet.mutable_service()->mutable_outcome();
  out.set_token(token);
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
  transport_.open_packets().broadcast({&to, 1}, packet, net::Purpose::kObjects);
}

}  // namespace earshot::world
