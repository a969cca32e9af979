#pragma once

#include <optional>
#include <span>
#include <vector>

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

/// Connectionless traffic, with addresses whose tag is not known: knocks, welcomes and the world
/// server. Anyone can forge an open packet, so an answer is small until its receiver is proven.
class OpenPackets {
 public:
  OpenPackets(const LocalPeer& local, Port& port, Sources& sources, const Nat& nat)
      : local_(local), port_(port), sources_(sources), nat_(nat) {}

  /// Sends at once to whoever is there, and again if they want a proof. It is not limited, so the
  /// address is the user's, or the caller keeps count.
  void ask(const Path& path, const wire::Packet& packet, Purpose purpose = Purpose::kOverlay);
  /// Whether an open packet comes from where it seems to. If that is not known, it is asked for
  /// again, with a proof.
  [[nodiscard]] bool insist_on_proof(const Inbound& in);
  /// Answers an open packet, if that is proven or at least a third as large.
  void reply(const Inbound& in, const wire::Packet& packet);
  /// Sends the same bytes at once along each of these proven paths.
  void broadcast(std::span<const Path> to, const wire::Packet& packet, Purpose purpose);

  /// Whether one of the addresses that were asked is this peer's own.
  [[nodiscard]] bool has_reached_itself() const { return has_reached_itself_; }
  /// The last one since the last call.
  [[nodiscard]] std::optional<VersionMismatch> take_mismatch() {
    return std::exchange(mismatch_, {});
  }

  // For this layer.
  /// Repeats our question with a proof, if the packet asks for that.
  void note_challenge(const Inbound& in);
  void note_echo(const wire::Packet& own);
  void note_mismatch(const Framer::Frame& frame, const Inbound& in);

 private:
  struct Question {
    Address to;
    Time asked;
    std::optional<std::uint32_t> proof;
    Body body;  // Empty once it has been repeated.
    bool is_knock = false;
  };

  void put(Question& question);
  void answer(const Inbound& in, Body body, bool asks_again);
  [[nodiscard]] bool may_answer_strangers(Time now);

  const LocalPeer& local_;
  Port& port_;
  Sources& sources_;
  const Nat& nat_;
  std::vector<Question> questions_;
  Source strangers_;  // All who send open packets and have proven nothing, as one.
  std::optional<VersionMismatch> mismatch_;
  bool has_reached_itself_ = false;
};

}  // namespace earshot::net
