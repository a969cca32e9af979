#pragma once

#include <optional>
#include <string>
#include <vector>

#include "peer/net/packer.h"
#include "peer/net/sessions.h"

namespace earshot::net {

/// Trust in what has passed through other peers: signatures, sealed letters, and the cards that
/// both need. With --plain it signs nothing and believes all.
class Notary {
 public:
  /// What was signed or sealed longer ago than this, by world time, may be a replay. Its reader
  /// must know a repeat for twice as long.
  static constexpr Duration kFreshFor = std::chrono::seconds(7);
  /// What a letter has beside its text, at most.
  static constexpr std::size_t kLetterBytes = 7 + 4 + kMacBytes;

  Notary(const LocalPeer& local, Port& port, Sources& sources, Sessions& sessions, Packer& packer,
         const Links& links)
      : local_(local),
        port_(port),
        sources_(sources),
        sessions_(sessions),
        packer_(packer),
        links_(links) {}

  [[nodiscard]] bool is_plain() const { return local_.is_plain(); }
  /// Null with --plain.
  [[nodiscard]] const identity::Credentials* credentials() const {
    return local_.credentials.get();
  }

  /// Null unless we hold it, and its peer may be in the world.
  [[nodiscard]] SharedCard card_of(Tag peer) const;
  /// What a packet has to say of our id. A card makes that needless.
  [[nodiscard]] std::uint64_t claim(PeerId own) const {
    return is_plain() ? static_cast<std::uint64_t>(own) : 0;
  }
  /// Asks `holder` for that card, unless one was asked just now. A peer shows its own by answering.
  void want_card(Tag peer, const Endpoint& holder);
  /// Whether it has lately sealed something for us.
  [[nodiscard]] bool holds_our_card(Tag peer) const;
  /// For a caller that asks in a way of its own. True once in a round trip.
  [[nodiscard]] bool may_ask_for(Tag peer);
  /// Sends a card that we hold.
  void give_card(const Endpoint& to, Tag peer, Priority priority);
  /// For one that came in a packet from the carrier.
  void take_card(std::string_view card, const Inbound& in);
  void set_contest(Sessions::Contest contest) { sessions_.set_contest(std::move(contest)); }
  /// The tags whose cards have come since the last call.
  [[nodiscard]] std::vector<Tag> take_new_cards() { return sessions_.take_new(); }

  [[nodiscard]] std::uint64_t stamp(Time now) const;
  [[nodiscard]] bool is_fresh(std::uint64_t stamp, Time now) const;
  /// For this start-up and this world.
  [[nodiscard]] std::string sign(std::string_view context, std::string_view bytes) const;
  [[nodiscard]] bool verify(const identity::Card& signer, std::string_view context,
                            std::string_view bytes, std::string_view signature) const;

  /// Nothing if we lack the card.
  [[nodiscard]] std::optional<std::string> seal_letter(Tag to, std::string_view text);
  /// Nor if it is forged or old.
  [[nodiscard]] std::optional<std::string> open_letter(Tag from, std::string_view letter, Time now);

  // For this layer.
  void handle(const Inbound& in);
  [[nodiscard]] bool has_urgent() const { return !requests_.empty(); }
  void answer_requests();

 private:
  struct Wanted {
    Tag tag{};
    Time asked;
  };

  [[nodiscard]] std::string bound_to(const identity::Card& signer, std::string_view bytes) const;

  const LocalPeer& local_;
  Port& port_;
  Sources& sources_;
  Sessions& sessions_;
  Packer& packer_;
  const Links& links_;
  TagMap<Wanted> wanted_{4096};
  std::vector<std::pair<Endpoint, Tag>> requests_;
};

}  // namespace earshot::net
