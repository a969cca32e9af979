#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "peer/features/shared/seen_value.h"
#include "peer/net/transport.h"

namespace earshot::shared {

/// The world's values as this peer has them. Each is signed by its setter, and the same ones give
/// the same result in any order. Sends nothing.
class Values {
 public:
  static constexpr std::size_t kMaxDataBytes = 512;
  /// A peer makes no key beyond this many.
  static constexpr std::size_t kMaxKeys = 64;
  /// Others may have made theirs meanwhile. Beyond this, the last keys in byte order go.
  static constexpr std::size_t kMaxHeld = 192;

  struct Held {
    wire::SharedValue value;
    PeerId setter{};
    std::uint32_t hash = 0;
  };

  Values(net::Transport& transport, PeerId own, bool is_for_admins)
      : transport_(transport), own_(own), is_for_admins_(is_for_admins) {}

  /// Throws InputError beyond a limit, and if that is for admins and this peer is none.
  void check(const std::string& key, const std::string& data) const;
  void set(const std::string& key, const std::string& data);
  /// True if it is genuine, and wins.
  bool take(const wire::SharedValue& value, const net::Inbound& in);
  /// Those who join later would refuse what a banned admin has set, so all must.
  void void_banned();

  [[nodiscard]] const std::map<std::string, Held>& all() const { return held_; }
  [[nodiscard]] std::uint32_t digest() const { return digest_; }
  [[nodiscard]] std::vector<SeenValue> describe() const;
  /// One for each key that has changed since the last call.
  [[nodiscard]] std::vector<SeenValue> take_changes();

 private:
  [[nodiscard]] std::string signed_part_of(const wire::SharedValue& value) const;
  [[nodiscard]] std::optional<PeerId> setter_of(const wire::SharedValue& value, Time now) const;
  void put(const wire::SharedValue& value, PeerId setter);
  void erase(const std::string& key);

  net::Transport& transport_;
  PeerId own_;
  bool is_for_admins_;
  std::map<std::string, Held> held_;
  std::map<std::string, SeenValue> changes_;
  std::uint32_t digest_ = 0;
  std::uint64_t bans_applied_ = 0;
};

}  // namespace earshot::shared
