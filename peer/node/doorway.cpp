#include "peer/node/doorway.h"

#include <utility>

namespace earshot {

namespace {

constexpr std::size_t kKnockPadding = 160;

}  // namespace

std::uint32_t world_digest(const Settings& settings) {
  std::uint64_t digest = 0;
  for (const auto& [name, value] : world_settings(settings)) {
    for (const char byte : value) digest = mix_bits(digest + static_cast<unsigned char>(byte));
    digest = mix_bits(~digest);
  }
  return static_cast<std::uint32_t>(digest) | 1U;
}

void send_welcome(link::Transport& transport, const link::Inbound& knock,
                  const Settings& settings) {
  wire::Packet packet;
  for (const auto& [name, value] : world_settings(settings)) {
    wire::Welcome::Setting& setting = *packet.mutable_welcome()->add_settings();
    setting.set_name(name);
    setting.set_value(value);
  }
  transport.reply(knock, packet);
}

void Doorway::set_entry_points(std::vector<link::Address> addresses) {
  book_.set_entry_points(std::move(addresses));
}

void Doorway::tick(Time now) {
  transport_.begin_tick(now, std::nullopt);
  for (const link::Address& address : book_.due(now, overlay::AddressBook::Need::kJoining)) {
    wire::Packet packet;
    packet.mutable_knock();
    // A welcome may be only three times as large, or it takes another round trip. Zeros would
    // shrink.
    Random noise(0);
    for (std::size_t i = 0; i < kKnockPadding; ++i) {
      packet.mutable_padding()->push_back(static_cast<char>(noise.next()));
    }
    transport_.ask(address, packet);
  }
}

std::optional<SettingTexts> Doorway::read_welcome(const link::Inbound& in) {
  if (!in.open || !in.is_proven || !in.packet.has_welcome()) return std::nullopt;
  SettingTexts texts;
  for (const auto& setting : in.packet.welcome().settings()) {
    texts.emplace_back(setting.name(), setting.value());
  }
  return texts;
}

}  // namespace earshot
