#include "tools/servers/upkeep/upkeep.h"

#include <fmt/core.h>

namespace earshot::servers {

// Not fmt::print, which throws if stderr is on the disk that is full.
void Upkeep::tell(const std::string& text) const {
  std::fprintf(stderr, "%s: %s\n", program_.c_str(), text.c_str());
}

void Upkeep::complain(const std::string& subject, const std::string& text, Time now) {
  Time& last = complained_.emplace(subject, kLongAgo).first->second;
  if (now - last < std::chrono::minutes(1)) return;
  last = now;
  tell("warning: " + text);
}

void Upkeep::reload_keys(net::Transport& transport) const {
  if (key_file_.empty()) return;
  try {
    const keys::Keys keys = keys::read_file(key_file_);
    transport.set_keys(keys);
    tell(fmt::format("keys in use, from {}: {}", key_file_, keys.size()));
  } catch (const std::runtime_error& error) {
    tell(fmt::format("warning: {}; the keys stay as they were", error.what()));
  }
}

void Upkeep::save_bans(const net::Admission& admission, Time now) {
  if (ban_file_.is_due(admission.revision(), now))
    ban_file_.save(admission.revision(), admission.bans(), now);
  if (!ban_file_.trouble().empty()) complain("bans", ban_file_.trouble(), now);
}

}  // namespace earshot::servers
