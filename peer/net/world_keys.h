#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/keys/keys.h"

namespace earshot::net {

/// What a private world's keys add to its datagrams. They go into each link's key, and hide what
/// would else be in the clear: headers and handshakes. Without keys, nothing changes.
class WorldKeys {
 public:
  /// A nonce and a tag.
  static constexpr std::size_t kWrapBytes = 40;
  /// Wrapped datagrams that are remembered, so that a replay gets no answer.
  static constexpr std::size_t kRemembered = 4096;

  struct Subkeys {
    keys::Key link{};
    keys::Key mask{};
    keys::Key wrap{};
  };

  /// The secret makes the nonces.
  explicit WorldKeys(const keys::Key& secret) : nonce_key_(secret) {}

  void set(const keys::Keys& keys);
  /// For one who reads a capture, and has no key of the world.
  void add(const Subkeys& subkeys) { subkeys_.push_back(subkeys); }
  [[nodiscard]] const std::vector<Subkeys>& subkeys() const { return subkeys_; }
  [[nodiscard]] bool is_private() const { return !subkeys_.empty(); }
  /// How many there are to try. A public world counts as having one.
  [[nodiscard]] std::size_t count() const { return std::max<std::size_t>(subkeys_.size(), 1); }

  /// The first key, at index 0, is for sending.
  [[nodiscard]] keys::Key link_key(const keys::Key& pair_secret, std::size_t index) const;
  /// Hides the header of a sealed payload, or shows it again, as QUIC's header protection does.
  void mask(std::string& payload, std::size_t index) const;

  [[nodiscard]] std::string wrap(std::string payload);
  /// False if no key opens it, or it has come before.
  [[nodiscard]] bool unwrap(std::string_view payload, std::string& out);
  /// The same, however often it has come.
  [[nodiscard]] bool open_wrapped(std::string_view payload, std::string& out) const;

 private:
  keys::Key nonce_key_;
  std::uint64_t wrapped_ = 0;
  std::vector<Subkeys> subkeys_;
  std::vector<std::uint32_t> seen_;  // A ring of the starts of nonces.
  std::size_t unwrapped_ = 0;
};

}  // namespace earshot::net
