#pragma once

#include <map>
#include <optional>

#include "common/base/allowance.h"
#include "common/base/random.h"
#include "peer/features/directory/directory.h"
#include "peer/features/shared/values.h"

namespace earshot::shared {

/// Spreads the shared values. A change goes from each peer to a few others anywhere in the world,
/// and is followed for a moment by digests, which mend what that has missed. After that only the
/// directory's visits compare digests, and they carry one whether or not there are values.
class Shared {
 public:
  Shared(net::Transport& transport, const overlay::Contacts& contacts,
         const directory::Directory& directory, PeerId own, bool is_for_admins, Random random)
      : transport_(transport),
        contacts_(contacts),
        directory_(directory),
        random_(random),
        values_(transport, own, is_for_admins) {}

  /// Throws as Values::check(), and SlowDown.
  void set(const std::string& key, const std::string& data);

  void handle(const wire::Aside& aside, const net::Inbound& in);
  void add_digest(wire::Packet& part) const {
    part.add_asides()->set_shared_digest(values_.digest());
  }
  /// The overlay has met a peer that may have been in another part of the world.
  void note_stranger(const net::Endpoint& peer) {
    if (is_current_ && !values_.all().empty()) send_digest(peer);
  }
  void tick(Time now);

  /// The world has values, so we are not current until we have them.
  void await_values() { is_current_ = false; }
  void start_world() { is_current_ = true; }
  [[nodiscard]] bool is_current() const { return is_current_; }
  [[nodiscard]] Values& values() { return values_; }
  [[nodiscard]] const Values& values() const { return values_; }

 private:
  static constexpr Duration kFirstGap = std::chrono::milliseconds(200);
  static constexpr double kSetsPerSecond = 4;
  static constexpr double kSetsAtOnce = 64;

  /// Up to so many whom we need no handshake with, by chance.
  [[nodiscard]] std::vector<net::Endpoint> partners(std::size_t count, net::Tag except);
  void send(const net::Endpoint& to, const wire::SharedValue& value);
  void send_digest(const net::Endpoint& to);
  void send_list(const net::Endpoint& to, bool wants_list);
  void note_list(const wire::SharedList& list, const net::Inbound& in);
  void ask_for_values(Time now);

  net::Transport& transport_;
  const overlay::Contacts& contacts_;
  const directory::Directory& directory_;
  Random random_;
  Values values_;

  std::map<std::string, net::Tag> fresh_;  // Keys to pass on, with whom each came from.
  Time compared_ = kLongAgo;
  Duration next_gap_ = Duration::max();
  bool is_current_ = true;
  std::optional<Time> asking_since_;
  Allowance sets_{kSetsPerSecond, kSetsAtOnce};
};

}  // namespace earshot::shared
