#include "peer/features/groups/groups.h"

#include <fmt/core.h>

#include <algorithm>

#include "common/base/errors.h"
#include "common/identity/bytes.h"
#include "common/identity/ticket.h"
#include "common/text/text_file.h"

namespace earshot::groups {

void Groups::join(const std::string& name, std::string_view secret) {
  if (name.empty() || !identity::is_valid_name(name)) {
    throw InputError(
        fmt::format("a group's name is 1 to {} bytes of UTF-8, without control characters",
                    identity::kMaxNameBytes));
  }
  if (secret.size() > kMaxSecretBytes)
    throw InputError(fmt::format("a group's secret may have {} bytes", kMaxSecretBytes));
  const keys::Key key = identity::hash_of(fmt::format("earshot-group-1{}\n{}", name, secret));
  if (const Group* joined = find(name)) {
    if (joined->key() == key) return;
    throw InputError(fmt::format(
        "this peer is in the group {} with another secret; leave that first", text::excerpt(name)));
  }
  if (groups_.size() == kMaxGroups)
    throw InputError(fmt::format("a peer may be in {} groups", kMaxGroups));
  groups_.emplace_back(transport_, own_, name, key);
}

void Groups::leave(std::string_view name) {
  if (Group* group = find(name)) group->leave();
  std::erase_if(groups_, [&](const Group& group) { return group.name() == name; });
}

void Groups::leave_all() {
  for (Group& group : groups_) group.leave();
  groups_.clear();
}

Group* Groups::find(std::string_view name) {
  const auto found = std::ranges::find(groups_, name, &Group::name);
  return found == groups_.end() ? nullptr : &*found;
}

const Group* Groups::find(std::uint64_t token, PeerId sender) const {
  const auto found = std::ranges::find_if(
      groups_, [&](const Group& group) { return group.token(sender, own_) == token; });
  return found == groups_.end() ? nullptr : &*found;
}

Group& Groups::require(std::string_view name) {
  if (Group* group = find(name)) return *group;
  throw InputError(fmt::format("this peer has not joined the group {}", text::excerpt(name)));
}

void Groups::handle(const wire::GroupGreeting& greeting, const net::Inbound& in) {
  const directory::Lead from{in.sender_id(greeting.id()), in.sender};
  if (from.id == own_ || !transport_.allows(in, net::Quota::kSearches)) return;
  for (Group& group : groups_) {
    const bool is_its_token = group.token(from.id, own_) == greeting.token();
    if (greeting.parts() && (is_its_token || group.token(own_, from.id) == greeting.token()))
      return group.note_parting(in.sender.tag);
    if (is_its_token) return group.note_greeting(greeting, from, in);
  }
  if (greeting.parts()) return;
  wire::Aside aside;
  wire::GroupGreeting& refusal = *aside.mutable_group_greeting();
  refusal.set_token(greeting.token());
  refusal.set_parts(true);
  refusal.set_id(transport_.notary().claim(own_));
  transport_.packer().send(in.sender, net::Purpose::kMessages, std::move(aside),
                           net::Priority::kRepair);
}

void Groups::tick(Time now) {
  for (const directory::Meeting& meeting : directory_.take_meetings()) {
    for (Group& group : groups_) group.note_meeting(meeting, now);
  }
  for (Group& group : groups_) group.tick(now, directory_);
}

}  // namespace earshot::groups
