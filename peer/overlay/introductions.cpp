#include "peer/overlay/introductions.h"

#include <algorithm>
#include <vector>

#include "peer/net/bits.h"

namespace earshot::overlay {
namespace {

constexpr unsigned kCountBits = 4;
constexpr std::size_t kMaxPerBlock = 1U << kCountBits;

}  // namespace

void send_introductions(net::Transport& transport, Point own_position, const net::Endpoint& to,
                        std::span<const Contact* const> peers) {
  while (!peers.empty()) {
    const auto block = peers.first(std::min(peers.size(), kMaxPerBlock));
    peers = peers.subspan(block.size());

    wire::Packet& part = transport.packer().draft();
    net::BitWriter writer(*part.add_introductions());
    writer.put(static_cast<std::uint32_t>(block.size() - 1), kCountBits);
    writer.put_column(block, [&](auto* c) { return net::zigzag(c->expected.x - own_position.x); });
    writer.put_column(block, [&](auto* c) { return net::zigzag(c->expected.y - own_position.y); });
    for (const Contact* contact : block) {
      writer.put(number_of(contact->tag), 32);
      net::put_address(writer, contact->path.address());
    }
    writer.finish();
    if (transport.packer().send(to, net::Purpose::kOverlay, part) == 0) return;
    for (const Contact* contact : block) transport.packer().give_directions(to, contact->tag);
  }
}

bool read_introductions(const World& world, net::Transport& transport, const net::Inbound& in,
                        Point sender, Contacts& contacts) {
  for (const std::string& bytes : in.packet.introductions()) {
    net::BitReader reader(bytes);
    std::vector<Point> offsets(reader.get(kCountBits) + 1);
    reader.get_column(offsets, [](Point& p, std::uint32_t dx) { p.x = net::unzigzag(dx); });
    reader.get_column(offsets, [](Point& p, std::uint32_t dy) { p.y = net::unzigzag(dy); });
    for (const Point offset : offsets) {
      const net::Tag tag{reader.get(32)};
      const auto address = net::get_address(reader);
      const auto position =
          world.checked_point(std::int64_t{sender.x} + offset.x, std::int64_t{sender.y} + offset.y);
      if (!address || !position) return false;
      const bool is_new = contacts.all().find(tag) == nullptr;
      if (is_new && !transport.allows(in, net::Quota::kContacts)) continue;
      if (const net::Path path = transport.paths().hear_of(in, *address, tag))
        contacts.learn({tag, path}, *position, in.sent, in.arrived);
    }
  }
  return true;
}

}  // namespace earshot::overlay
