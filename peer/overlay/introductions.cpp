#include "peer/overlay/introductions.h"

#include <algorithm>
#include <vector>

#include "peer/link/bits.h"

namespace earshot::overlay {
namespace {

constexpr unsigned kCountBits = 4;
constexpr std::size_t kMaxPerBlock = 1U << kCountBits;

}  // namespace

void send_introductions(link::Transport& transport, Point own_position, const link::Endpoint& to,
                        std::span<const Contact* const> peers) {
  while (!peers.empty()) {
    const auto block = peers.first(std::min(peers.size(), kMaxPerBlock));
    peers = peers.subspan(block.size());

    wire::Packet& part = transport.draft();
    link::BitWriter writer(*part.add_introductions());
    writer.put(static_cast<std::uint32_t>(block.size() - 1), kCountBits);
    writer.put_column(block, [&](auto* c) { return link::zigzag(c->expected.x - own_position.x); });
    writer.put_column(block, [&](auto* c) { return link::zigzag(c->expected.y - own_position.y); });
    for (const Contact* contact : block) {
      writer.put(number_of(contact->tag), 32);
      link::put_address(writer, contact->address);
    }
    writer.finish();
    if (transport.send(to, link::Purpose::kOverlay, part) == 0) return;
    for (const Contact* contact : block) transport.give_directions(to, contact->tag);
  }
}

bool read_introductions(const World& world, link::Transport& transport, const link::Inbound& in,
                        Point sender, Contacts& contacts) {
  for (const std::string& bytes : in.packet.introductions()) {
    link::BitReader reader(bytes);
    std::vector<Point> offsets(reader.get(kCountBits) + 1);
    reader.get_column(offsets, [](Point& p, std::uint32_t dx) { p.x = link::unzigzag(dx); });
    reader.get_column(offsets, [](Point& p, std::uint32_t dy) { p.y = link::unzigzag(dy); });
    for (const Point offset : offsets) {
      const link::Tag tag{reader.get(32)};
      const auto address = link::get_address(reader);
      const auto position =
          world.checked_point(std::int64_t{sender.x} + offset.x, std::int64_t{sender.y} + offset.y);
      if (!address || !position) return false;
      const bool is_new = contacts.all().find(tag) == nullptr;
      if ((is_new && !transport.allows(in, link::Quota::kContacts)) ||
          !transport.hear_of(in, *address)) {
        continue;
      }
      contacts.learn({tag, *address}, *position, in.sent, in.arrived);
    }
  }
  return true;
}

}  // namespace earshot::overlay
