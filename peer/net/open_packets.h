#pragma once

#include <optional>
#include <span>
#include <vector>

#include "peer/net/handshake.h"
#include "peer/net/inbound.h"
#include "peer/net/local_peer.h"
#include "peer/net/nat.h"
#include "peer/net/port.h"
#include "peer/net/sources.h"

namespace earshot::net {

/// A peer that speaks another version of the wire.
struct VersionMismatch {
  Address address;
  unsigned version = 0;
  bool was_asked = false;  // It answered our own open packet.
};

/// A peer or a server that we asked, and that does not take our card.
struct Rejection {
  Address address;
  Refusal refusal = wire::Hello::NONE;
  std::optional<identity::Ban> ban;  // Not checked.
};

/// Traffic outside links, with addresses whose tag is not known: calls, knocks, welcomes and the
/// world server. Anyone can forge a packet in the clear, so an answer is small until its receiver
/// is proven.
class OpenPackets {
 public:
  OpenPackets(const LocalPeer& local, Port& port, Sources& sources, const Nat& nat,
              Handshake& handshake)
      : local_(local), port_(port), sources_(sources), nat_(nat), handshake_(handshake) {}

  /// Sends to whoever is there: after a handshake if need be, and again if they want a proof. It is
  /// not limited, so the address is the user's, or the caller keeps count.
  void ask(const Path& path, const wire::Packet& packet, Purpose purpose = Purpose::kOverlay);
  /// Whether the packet is from the one who answers our calls to its address.
  [[nodiscard]] bool is_from_asked(const Inbound& in) const;
  /// Whether an open packet comes from where it seems to. If that is not known, it is asked for
  /// again, with a proof.
  [[nodiscard]] bool insist_on_proof(const Inbound& in);
  /// Answers an open packet, if that is proven or at least a third as large.
  void reply(const Inbound& in, const wire::Packet& packet);
  /// Sends the same packet at once along each of these proven paths.
  void broadcast(std::span<const Path> to, const wire::Packet& packet, Purpose purpose);

  /// Whether one of the addresses that were asked is this peer's own.
  [[nodiscard]] bool has_reached_itself() const { return has_reached_itself_; }
  /// Each gives the last one since the last call.
  [[nodiscard]] std::optional<VersionMismatch> take_mismatch() {
    return std::exchange(mismatch_, {});
  }
  [[nodiscard]] std::optional<Rejection> take_rejection() { return std::exchange(rejection_, {}); }

  // For this layer.
  void answer_call(const Inbound& in, Source* source);
  void refuse(const Inbound& in, Refusal refusal, const identity::Ban* ban);
  /// Takes an answer or a refusal. False if we did not ask for it.
  [[nodiscard]] bool note_hello(const Inbound& in);
  /// Repeats our question with a proof, if the packet asks for that.
  void note_challenge(const Inbound& in);
  void note_echo(const wire::Packet& own);
  void note_mismatch(const Framer::Frame& frame, const Inbound& in);

 private:
  enum class Kind : std::uint8_t { kRequest, kKnock, kKnockForWelcome };

  struct Question {
    Address to;
    Time asked;
    std::optional<std::uint32_t> proof;
    Body body;  // Empty once it has been repeated.
    Kind kind = Kind::kRequest;

    Tag peer{};  // As of the last answer to a call.
    Invitation invitation;
    std::vector<Body> waiting;  // For the next one.
    Time called = kLongAgo;
    std::optional<Time> unanswered_since;
  };

  [[nodiscard]] Question& question_for(const Address& to);
  void put(Question& question, Body body);
  void emit(const Address& to, const Address& from, std::optional<Handshake::Sealed> sealed);
  void answer(const Inbound& in, Body body, bool asks_again);
  [[nodiscard]] bool may_answer_strangers(Time now);

  const LocalPeer& local_;
  Port& port_;
  Sources& sources_;
  const Nat& nat_;
  Handshake& handshake_;
  std::vector<Question> questions_;
  Source strangers_;  // All who send open packets and have proven nothing, as one.
  std::optional<VersionMismatch> mismatch_;
  std::optional<Rejection> rejection_;
  bool has_reached_itself_ = false;
};

}  // namespace earshot::net
