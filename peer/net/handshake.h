#pragma once

#include <optional>

#include "peer/net/port.h"
#include "peer/net/sessions.h"

namespace earshot::net {

/// What the answer to a call has given, for sealing to its sender until that replies.
struct Invitation {
  std::uint32_t token = 0;
  std::optional<std::uint32_t> proof;
  Time came = kLongAgo;
  Time card_sent = kLongAgo;
};

/// Gives two peers each other's cards, from which their key follows. A call gets an answer that
/// costs no state and no cryptography. The caller's first sealed packet then comes with its card.
/// Each end takes the other's datagrams only from the first that echoes a new token of its own, so
/// a session that is made again takes no old one.
class Handshake {
 public:
  /// About what one adds to a first datagram, to plan with.
  static constexpr std::size_t kUsualBytes = 170;

  /// One or two payloads: a card that finds no room beside the packet goes ahead of it.
  struct Sealed {
    std::optional<Port::Encoded> card;
    Port::Encoded packet;
  };

  Handshake(const LocalPeer& local, Port& port, Sessions& sessions);

  /// The number to call that peer or address with, which its answer must repeat.
  [[nodiscard]] std::uint32_t call_number(Tag callee) const;
  [[nodiscard]] std::uint32_t call_number(const Address& callee) const;
  /// Padded, since an answer may be only three times as large.
  [[nodiscard]] Port::Encoded call(std::uint32_t number, std::optional<std::uint32_t> challenge);
  void write_answer(const wire::Hello& call, Tag caller, Time now, wire::Hello& out) const;
  /// For an answer with the right number. False if its card will not do.
  [[nodiscard]] bool take_answer(Tag from, const wire::Packet& answer, Time arrived,
                                 Invitation& invitation);

  /// Whether that peer would take a sealed datagram now. Always so with --plain.
  [[nodiscard]] bool can_seal(Tag to, const Invitation& invitation) const;
  /// Whether it has shown that it holds our card.
  [[nodiscard]] bool is_known_to(Tag peer) const;
  /// Nothing if we lack its card. `patience` is how long a card that was sent may take to be
  /// confirmed, and a challenge goes in the clear beside one, for a refusal to repeat.
  [[nodiscard]] std::optional<Sealed> seal(const Header& header, Tag to, Body body,
                                           Invitation& invitation, Duration patience,
                                           std::optional<std::uint32_t> challenge = std::nullopt);

  /// For a packet that has opened. False if it may be a replay.
  [[nodiscard]] bool accept(const Framer::Frame& frame, const wire::Packet& packet, Time arrived);
  /// Whether it waits for an echo that no datagram has lately carried.
  [[nodiscard]] bool owes_word(Tag peer) const;

 private:
  [[nodiscard]] std::uint32_t keyed_number(char kind, std::string_view bytes) const;
  [[nodiscard]] std::uint32_t token_for(Tag peer, Time now) const;
  [[nodiscard]] bool is_known_to(const Session& session) const;
  [[nodiscard]] bool has_token(const Session& session) const;
  [[nodiscard]] Port::Encoded with_card(Port::Encoded sealed, const Invitation& invitation,
                                        std::optional<std::uint32_t> challenge);

  const LocalPeer& local_;
  Port& port_;
  Sessions& sessions_;
  keys::Key secret_;
  std::string own_card_;
};

}  // namespace earshot::net
