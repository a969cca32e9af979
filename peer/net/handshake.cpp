#include "peer/net/handshake.h"

#include <sodium.h>

#include "common/identity/bytes.h"
#include "peer/net/sources.h"

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

// A token holds for the rest of its period and for the next.
constexpr Duration kTokenPeriod = 10s;
constexpr Duration kTokenUsedFor = 8s;
static_assert(2 * kTokenPeriod < Sessions::kLeastLife);
// A confirmation that has had no reply by then may have had the wrong proof.
constexpr Duration kInvitationLife = 3s;
// The other end keeps a session for longer than we count on it. Before that we ask for a word.
constexpr Duration kAskedAfter = 30s;
constexpr Duration kCountedOnFor = 45s;
static_assert(kCountedOnFor < Sessions::kLife);
constexpr Duration kEchoOnItsWay = 200ms;

constexpr std::size_t kSignedCardBytes = 136;  // Without a ticket.
constexpr std::size_t kAnswerFieldBytes = 30;
constexpr std::size_t kConfirmationFieldBytes = 24;
constexpr std::size_t kPaddingFieldBytes = 3;

}  // namespace

Handshake::Handshake(const LocalPeer& local, Port& port, Sessions& sessions)
    : local_(local),
      port_(port),
      sessions_(sessions),
      secret_(local.secret_for("handshakes")),
      own_card_(local.is_plain() ? "" : local.credentials->card().encode()) {}

std::uint32_t Handshake::keyed_number(char kind, std::string_view bytes) const {
  const std::string text = std::string(1, kind).append(bytes);
  std::array<unsigned char, crypto_shorthash_BYTES> hash{};
  crypto_shorthash(hash.data(), identity::data_of(text), text.size(), secret_.data());
  return static_cast<std::uint32_t>(identity::FieldReader(identity::view_of(hash)).number(4));
}

std::uint32_t Handshake::call_number(Tag callee) const {
  return keyed_number('p', std::to_string(number_of(callee)));
}

std::uint32_t Handshake::call_number(const Address& callee) const {
  return keyed_number('a', callee.pack());
}

std::uint32_t Handshake::token_for(Tag peer, Time now) const {
  std::string bytes;
  identity::put_number(number_of(peer), 4, bytes);
  identity::put_number(static_cast<std::uint64_t>(now.time_since_epoch() / kTokenPeriod), 8, bytes);
  return keyed_number('t', bytes);
}

Port::Encoded Handshake::call(std::uint32_t number, std::optional<std::uint32_t> challenge) {
  wire::Packet packet;
  packet.mutable_hello()->set_call(number);
  if (!challenge) return port_.encode_hello(packet);
  packet.set_challenge(*challenge);
  const std::size_t frame = kIpUdpHeaderBytes + port_.framer().clear_overhead();
  const std::size_t longest_card = local_.credentials->card().ticket
                                       ? own_card_.size() + identity::kMaxNameBytes
                                       : kSignedCardBytes;
  const std::size_t least =
      (frame + kAnswerFieldBytes + longest_card) / Sources::kAmplification + 1;
  if (const std::size_t size = frame + packet.ByteSizeLong(); size < least)
    packet.mutable_padding()->resize(std::max(least - size, kPaddingFieldBytes + 1) -
                                     kPaddingFieldBytes);
  return port_.encode_hello(packet);
}

void Handshake::write_answer(const wire::Hello& call, Tag caller, Time now,
                             wire::Hello& out) const {
  out.set_answers(call.call());
  out.set_token(token_for(caller, now));
  out.set_card(own_card_);
}

bool Handshake::take_answer(Tag from, const wire::Packet& answer, Time arrived,
                            Invitation& invitation) {
  // We asked for it, so our own calls bound the work.
  sessions_.take(
      answer.hello().card(), arrived, [] { return true; }, from);
  const Session* session = sessions_.find_keyed(from);
  if (session == nullptr || session->card->encode() != answer.hello().card()) return false;
  invitation.token = answer.hello().token();
  if (answer.has_challenge()) invitation.proof = answer.challenge();
  invitation.came = arrived;
  return true;
}

bool Handshake::is_known_to(const Session& session) const {
  return local_.now - session.heard <= kCountedOnFor;
}

bool Handshake::is_known_to(Tag peer) const {
  const Session* session = sessions_.find(peer);
  return local_.is_plain() || (session != nullptr && is_known_to(*session));
}

bool Handshake::has_token(const Session& session) const {
  return local_.now - session.token_came <= kTokenUsedFor;
}

bool Handshake::can_seal(Tag to, const Invitation& invitation) const {
  if (local_.is_plain()) return true;
  const Session* session = sessions_.find(to);
  return session != nullptr && session->pair_secret &&
         (local_.now - invitation.came <= kInvitationLife || has_token(*session) ||
          (is_known_to(*session) && !session->owes_echo));
}

std::optional<Handshake::Sealed> Handshake::seal(const Header& header, Tag to, Body body,
                                                 Invitation& invitation, Duration patience,
                                                 std::optional<std::uint32_t> challenge) {
  if (local_.is_plain()) return Sealed{.packet = port_.encode_clear(header, body, to)};
  Session* session = sessions_.find_keyed(to);
  if (session == nullptr) return std::nullopt;
  session->touched = std::max(session->touched, local_.now);
  const bool is_known = is_known_to(*session);
  const bool echoes = !is_known || session->owes_echo;
  const bool asks = local_.now - session->heard > kAskedAfter || (echoes && !has_token(*session));
  std::string fields;
  if (echoes || asks) {
    wire::Packet packet;
    if (asks) packet.set_token(token_for(to, local_.now));
    if (echoes) packet.set_token_echo(has_token(*session) ? session->its_token : invitation.token);
    if (echoes) session->echoed = local_.now;
    std::ignore = packet.SerializeToString(&fields);
  }
  body.bytes += fields;
  Sealed sealed{.packet = port_.encode_sealed(header, body, *session->pair_secret)};
  if (is_known || local_.now - invitation.card_sent <= patience) return sealed;

  invitation.card_sent = local_.now;
  if (port_.framer().clear_overhead() + kConfirmationFieldBytes + own_card_.size() +
          sealed.packet.payload.size() <=
      kMaxPayloadBytes) {
    sealed.packet = with_card(std::move(sealed.packet), invitation, challenge);
  } else {
    sealed.card = with_card(port_.encode_sealed(header, {fields}, *session->pair_secret),
                            invitation, challenge);
  }
  return sealed;
}

Port::Encoded Handshake::with_card(Port::Encoded sealed, const Invitation& invitation,
                                   std::optional<std::uint32_t> challenge) {
  wire::Packet packet;
  packet.mutable_hello()->set_card(own_card_);
  packet.mutable_hello()->set_sealed(std::move(sealed.payload));
  if (invitation.proof) packet.set_proof(*invitation.proof);
  if (challenge) packet.set_challenge(*challenge);
  sealed.payload = port_.encode_hello(packet).payload;
  return sealed;
}

bool Handshake::accept(const Framer::Frame& frame, const wire::Packet& packet, Time arrived) {
  Session& session = *frame.session;
  const Time now = std::max(arrived, local_.now);
  const bool is_new = packet.has_token_echo() &&
                      (packet.token_echo() == token_for(session.tag, now) ||
                       packet.token_echo() == token_for(session.tag, now - kTokenPeriod));
  if (!is_new && frame.counter <= session.first_counter.value_or(UINT64_MAX)) return false;
  if (!session.replays.admit(frame.counter, arrived)) return false;
  if (!session.first_counter) session.first_counter = frame.counter;
  session.heard = std::max(session.heard, arrived);
  session.touched = std::max(session.touched, now);
  session.owes_echo = packet.has_token();
  if (packet.has_token()) {
    session.its_token = packet.token();
    session.token_came = arrived;
  }
  return true;
}

bool Handshake::owes_word(Tag peer) const {
  const Session* session = sessions_.find(peer);
  return session != nullptr && session->owes_echo && local_.now - session->echoed > kEchoOnItsWay;
}

}  // namespace earshot::net
