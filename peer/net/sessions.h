#pragma once

#include <memory>
#include <optional>
#include <unordered_map>

#include <functional>
#include "peer/net/admission.h"
#include "peer/net/local_peer.h"
#include "peer/net/replay_window.h"
#include "peer/net/tag_map.h"

namespace earshot::net {

using SharedCard = std::shared_ptr<const identity::Card>;

/// What we hold of one start-up whose card we have checked. It outlasts links.
struct Session {
  Tag tag{};
  SharedCard card;
  std::optional<keys::Key> pair_secret;  // Worked out when it is first needed.
  Time touched = kLongAgo;
  Time letter_came = kLongAgo;

  // See Handshake.
  /// The counter of its first datagram that proved to be new. Earlier ones may be replays.
  std::optional<std::uint64_t> first_counter;
  ReplayWindow replays;
  Time heard = kLongAgo;
  bool owes_echo = false;
  std::uint32_t its_token = 0;
  Time token_came = kLongAgo;
  Time echoed = kLongAgo;
};

/// Checks cards, and keeps those of peers that may be in the world. The first card for a tag or an
/// id stays, so that a clash evicts nobody.
class Sessions {
 public:
  /// An unused one is kept so long, unless a layer above holds its card.
  static constexpr Duration kLife = std::chrono::seconds(60);
  /// And so long while the table is over half full, which outlasts every token.
  static constexpr Duration kLeastLife = std::chrono::seconds(21);

  struct Verdict {
    Session* session = nullptr;
    Refusal refusal = wire::Hello::NONE;  // Also for a card that is malformed, forged or clashes.
    PeerId id{};
  };

  Sessions(const LocalPeer& local, Admission& admission, std::size_t limit)
      : local_(local), admission_(admission), limit_(limit), sessions_(limit) {}

  /// Entries move when one is added or removed.
  [[nodiscard]] Session* find(Tag tag) { return sessions_.find(tag); }
  [[nodiscard]] const Session* find(Tag tag) const { return sessions_.find(tag); }
  /// The same, with its pair secret. Null if it has none.
  [[nodiscard]] Session* find_keyed(Tag tag);

  /// `may_check` is asked before any signature is. With a tag, the card must be that one's.
  Verdict take(std::string_view card, Time now, const std::function<bool()>& may_check,
               std::optional<Tag> tag = std::nullopt);

  /// Says that a new card must wait, since its tag is taken to be another player's.
  using Contest = std::function<bool(const identity::Card&)>;
  void set_contest(Contest contest) { contest_ = std::move(contest); }

  /// The tags whose cards have come since the last call.
  [[nodiscard]] std::vector<Tag> take_new() { return std::exchange(new_, {}); }
  /// Ends those that are idle, expired or banned.
  void sweep();
  [[nodiscard]] std::size_t size() const { return sessions_.size(); }

 private:
  [[nodiscard]] bool clashes(const identity::Card& card) const;
  void erase_idle(Duration life, Time now);

  const LocalPeer& local_;
  Admission& admission_;
  std::size_t limit_;
  TagMap<Session> sessions_;
  std::unordered_map<PeerId, Tag> by_id_;
  Contest contest_;
  std::vector<Tag> new_;
  Time swept_ = kLongAgo;
  std::uint64_t bans_applied_ = 0;
};

}  // namespace earshot::net
