#include "peer/net/key_log.h"

#include <fmt/format.h>

namespace earshot::net {

void KeyLog::add(const std::string& line) {
  if (written_.size() == kMostRemembered) written_.clear();
  if (written_.insert(line).second) unwritten_ += line;
}

void KeyLog::note_link(Tag sender, const keys::Key& link_key, std::uint32_t world) {
  if (world != 0) add(fmt::format("WORLD {:08x}\n", world));
  add(fmt::format("LINK {:08x} {:02x}\n", number_of(sender), fmt::join(link_key, "")));
}

void KeyLog::note_private_world(const keys::Key& mask_key, const keys::Key& wrap_key) {
  add(fmt::format("PRIVATE {:02x} {:02x}\n", fmt::join(mask_key, ""), fmt::join(wrap_key, "")));
}

}  // namespace earshot::net
