#include "peer/node/bootstrap.h"

#include <algorithm>
#include <utility>
#include "common/identity/bytes.h"

namespace earshot {

namespace {

using namespace std::chrono_literals;

constexpr std::size_t kKnockPadding = 280;
// Time for a few knocks each way, in case some are lost.
constexpr Duration kWaitBeforeStarting = 2s;
constexpr Duration kEagerKnockPeriod = 400ms;

}  // namespace

std::uint32_t world_digest(const Settings& settings) {
  std::uint64_t digest = 0;
  for (const auto& [name, value] : world_settings(settings)) {
    for (const char byte : value) digest = mix_bits(digest + static_cast<unsigned char>(byte));
    digest = mix_bits(~digest);
  }
  return static_cast<std::uint32_t>(digest) | 1U;
}

void send_welcome(net::Transport& transport, const net::Inbound& knock, const Settings& settings,
                  bool has_shared) {
  wire::Packet packet;
  packet.mutable_welcome()->set_has_shared(has_shared);
  packet.mutable_welcome()->set_is_relay(transport.ways().is_relay);
  for (const auto& [name, value] : settings_for_joiners(settings)) {
    wire::Welcome::Setting& setting = *packet.mutable_welcome()->add_settings();
    setting.set_name(name);
    setting.set_value(value);
  }
  packet.mutable_welcome()->set_world_time(
      net::WorldClock::to_wire(transport.links().clock().at(knock.arrived).time));
  if (const auto& authority = transport.admission().authority())
    packet.mutable_welcome()->set_authority(std::string(identity::view_of(*authority)));
  transport.open_packets().reply(knock, packet);
}

void Bootstrap::set_entry_points(std::vector<net::Path> paths) {
  entry_points_ = paths;
  book_.set_entry_points(std::move(paths));
}

void Bootstrap::tick(Time now) {
  transport_.begin_tick(now, std::nullopt);
  const bool is_own_entry_point = transport_.open_packets().has_reached_itself();
  if (is_own_entry_point && !found_self_) found_self_ = now;
  std::vector<net::Path> due = book_.due(now, overlay::AddressBook::Need::kJoining);
  if (is_own_entry_point && now - knocked_ >= kEagerKnockPeriod) due = entry_points_;
  for (const net::Path& path : due) {
    knocked_ = now;
    wire::Packet packet;
    packet.mutable_knock()->set_may_start_world(is_own_entry_point);
    // A welcome may be only three times as large, or it takes another round trip. Zeros would
    // shrink.
    Random noise(0);
    for (std::size_t i = 0; i < kKnockPadding; ++i) {
      packet.mutable_padding()->push_back(static_cast<char>(noise.next()));
    }
    transport_.open_packets().ask(path, packet);
  }
}

void Bootstrap::note_knock(const net::Inbound& in) {
  if (in.packet.knock().may_start_world() && in.sender.tag < transport_.self() &&
      std::ranges::count(entry_points_, in.carrier.address, &net::Path::address) > 0) {
    outranked_ = in.arrived;
  }
}

bool Bootstrap::is_time_to_start_world(Time now) const {
  return found_self_ && now - std::max(*found_self_, outranked_) >= kWaitBeforeStarting;
}

std::optional<SettingTexts> Bootstrap::read_welcome(const net::Inbound& in) {
  if (!in.open || !in.is_proven || !in.packet.has_welcome()) return std::nullopt;
  SettingTexts texts;
  for (const auto& setting : in.packet.welcome().settings()) {
    texts.emplace_back(setting.name(), setting.value());
  }
  return texts;
}

void Bootstrap::set_clock(net::Transport& transport, const net::Inbound& welcome) {
  const auto time = net::WorldClock::from_wire(welcome.packet.welcome().world_time());
  transport.links().clock().join(welcome.arrived, time.value_or(Duration{}));
}

}  // namespace earshot
