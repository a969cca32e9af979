#include "peer/node/doorway.h"

#include <utility>

namespace earshot {

std::uint32_t world_digest(const Settings& settings) {
  std::uint64_t digest = 0;
  for (const auto& [name, value] : world_settings(settings)) {
    for (const char byte : value) digest = mix_bits(digest + static_cast<unsigned char>(byte));
    digest = mix_bits(~digest);
  }
  return static_cast<std::uint32_t>(digest) | 1U;
}

void send_welcome(link::Transport& transport, const link::Address& to, const Settings& settings) {
  wire::Packet packet;
  for (const auto& [name, value] : world_settings(settings)) {
    wire::Welcome::Setting& setting = *packet.mutable_welcome()->add_settings();
    setting.set_name(name);
    setting.set_value(value);
  }
  transport.send_open(to, packet);
}

void Doorway::set_entry_points(std::vector<link::Address> addresses) {
  book_.set_entry_points(std::move(addresses));
}

void Doorway::tick(Time now) {
  wire::Packet packet;
  packet.mutable_knock();
  for (const link::Address& address : book_.due(now, overlay::AddressBook::Need::kJoining)) {
    transport_.send_open(address, packet);
  }
}

std::optional<SettingTexts> Doorway::read_welcome(const link::Inbound& in) {
  if (!in.open || !in.packet.has_welcome()) return std::nullopt;
  SettingTexts texts;
  for (const auto& setting : in.packet.welcome().settings()) {
    texts.emplace_back(setting.name(), setting.value());
  }
  return texts;
}

}  // namespace earshot
