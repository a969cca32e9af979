#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "common/keys/keys.h"
#include "peer/features/directory/directory.h"
#include "peer/features/groups/seen_group.h"

namespace earshot::groups {

/// One of the others, as something is sent to it.
struct Addressee {
  directory::Lead lead;
  std::uint64_t token = 0;  // Names the group to that peer.
};

/// Our membership of one group. The members find each other at two meeting places in the directory,
/// and then each keeps a session with every other. So nobody else carries what they say.
class Group {
 public:
  static constexpr std::size_t kMaxMembers = 128;  // With ourselves.
  /// For so long a silent member is still owed our reliable messages.
  static constexpr Duration kOwedFor = std::chrono::seconds(60);

  Group(net::Transport& transport, PeerId own, std::string name, const keys::Key& key);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const keys::Key& key() const { return key_; }
  /// What only a holder of the key can work out, and what is of no use between any other two.
  [[nodiscard]] std::uint64_t token(PeerId from, PeerId to) const;

  void note_meeting(const directory::Meeting& meeting, Time now);
  void note_greeting(const wire::GroupGreeting& greeting, const directory::Lead& from,
                     const net::Inbound& in);
  void note_parting(net::Tag member) { members_.erase(member); }
  void tick(Time now, directory::Directory& directory);
  void leave();

  /// Whether we have had time to meet those who were members before us.
  [[nodiscard]] bool is_settled() const { return is_settled_; }
  /// A reliable message is also for those who have only just fallen silent.
  [[nodiscard]] std::vector<Addressee> addressees(bool reliable) const;
  void note_reliable_message(Time now);
  [[nodiscard]] bool owes(net::Tag member) const;
  /// Reliable messages for that peer have been given up.
  void note_missed(net::Tag member);
  /// Appends those who are back, and are to be told that they have missed some.
  void take_returned(std::vector<directory::Lead>& out);

  [[nodiscard]] SeenGroup describe() const;
  /// That, if it has changed since the last call.
  [[nodiscard]] std::optional<SeenGroup> take_change();
  [[nodiscard]] std::size_t size() const { return members_.size(); }

 private:
  enum class Standing : std::uint8_t { kInvited, kPresent, kSilent, kLost };

  struct Member {
    net::Tag tag{};
    PeerId id{};
    net::Path path;
    Standing standing = Standing::kInvited;
    Time heard = kLongAgo;
    Time greeted = kLongAgo;
    int unanswered = 0;
    bool has_missed = false;

    [[nodiscard]] bool is_owed() const {
      return standing == Standing::kPresent || standing == Standing::kSilent;
    }
  };

  void invite(const directory::Lead& lead);
  [[nodiscard]] bool admit(const wire::GroupGreeting& greeting, const directory::Lead& from,
                           Time now);
  [[nodiscard]] bool send(const directory::Lead& to, wire::GroupGreeting greeting, Time now);
  void send_members(const directory::Lead& to, Time now);
  void greet(Member& member, Time now, bool wants_members);
  /// False once it is to be forgotten.
  [[nodiscard]] bool tend(Member& member, Time now, Duration period);
  [[nodiscard]] std::uint32_t digest() const;
  [[nodiscard]] std::size_t count(Standing standing) const;

  net::Transport& transport_;
  PeerId own_;
  std::string name_;
  keys::Key key_;
  std::array<PeerId, 2> places_{};
  std::array<bool, 2> has_met_{};
  net::TagMap<Member> members_{3 * kMaxMembers};

  std::optional<Time> joined_;
  Time next_meeting_ = kLongAgo;
  Time asked_for_members_ = kLongAgo;
  Time spoke_ = kLongAgo;
  Time found_full_ = kLongAgo;
  Time now_ = kLongAgo;
  bool is_settled_ = false;
  std::optional<SeenGroup> reported_;
};

}  // namespace earshot::groups
