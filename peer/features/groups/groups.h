#pragma once

#include <list>
#include <string_view>

#include "peer/features/groups/group.h"

namespace earshot::groups {

/// The groups that this peer is in. A name with another secret is another group.
class Groups {
 public:
  static constexpr std::size_t kMaxGroups = 16;
  static constexpr std::size_t kMaxSecretBytes = 256;

  Groups(net::Transport& transport, directory::Directory& directory, PeerId own)
      : transport_(transport), directory_(directory), own_(own) {}

  /// Joining again changes nothing. Throws InputError beyond a limit, and if we are in a group of
  /// that name with another secret.
  void join(const std::string& name, std::string_view secret);
  void leave(std::string_view name);
  void leave_all();

  void handle(const wire::GroupGreeting& greeting, const net::Inbound& in);
  void tick(Time now);

  /// Each is null unless we are in it.
  [[nodiscard]] Group* find(std::string_view name);
  [[nodiscard]] const Group* find(std::uint64_t token, PeerId sender) const;
  /// Throws InputError if we are not.
  [[nodiscard]] Group& require(std::string_view name);

  [[nodiscard]] std::list<Group>& all() { return groups_; }
  [[nodiscard]] const std::list<Group>& all() const { return groups_; }

 private:
  net::Transport& transport_;
  directory::Directory& directory_;
  PeerId own_;
  std::list<Group> groups_;
};

}  // namespace earshot::groups
