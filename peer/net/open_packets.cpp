#include "peer/net/open_packets.h"

#include <algorithm>
#include "peer/net/paths.h"

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kMaxQuestions = 64;
constexpr std::size_t kMaxWaiting = 32;
// Another process may have the address by now, and would not know what to do with a sealed packet.
constexpr Duration kKnockedAfterAnswer = 1s;
constexpr Duration kCalledAfterSilence = 600ms;
constexpr Duration kQuestionCallGap = 300ms;

}  // namespace

OpenPackets::Question& OpenPackets::question_for(const Address& to) {
  const auto found = std::ranges::find(questions_, to, &Question::to);
  if (found != questions_.end()) return *found;
  if (questions_.size() < kMaxQuestions) return questions_.emplace_back(Question{to});
  return *std::ranges::min_element(questions_, {}, &Question::asked) = {to};
}

void OpenPackets::ask(const Path& path, const wire::Packet& packet, Purpose purpose) {
  has_reached_itself_ = has_reached_itself_ || path.address() == local_.advertise;
  Question& question = question_for(path.address());
  const Time now = question.asked = local_.now;
  question.kind = !packet.has_knock()           ? Kind::kRequest
                  : packet.knock().world() != 0 ? Kind::kKnock
                                                : Kind::kKnockForWelcome;
  question.body = {local_.beacon + packet.SerializeAsString()};
  question.body.count_as(purpose, question.body.bytes.size());
  if (local_.is_plain() || question.kind == Kind::kKnockForWelcome)
    return put(question, question.body);

  const bool can_seal =
      handshake_.can_seal(question.peer, question.invitation) &&
      (question.kind == Kind::kRequest || now - question.invitation.came <= kKnockedAfterAnswer);
  if (can_seal) put(question, question.body);
  if (!question.unanswered_since) question.unanswered_since = now;
  if (can_seal &&
      (question.kind == Kind::kKnock || now - *question.unanswered_since < kCalledAfterSilence))
    return;
  if (now - question.called >= kQuestionCallGap) {
    question.called = now;
    question.waiting.clear();
    port_.emit(
        question.to, {},
        handshake_.call(handshake_.call_number(question.to), sources_.cookie_for(question.to)));
  }
  if (question.kind == Kind::kKnock) question.waiting.clear();
  if (question.waiting.size() < kMaxWaiting) question.waiting.push_back(question.body);
}

void OpenPackets::put(Question& question, Body body) {
  const std::uint32_t challenge = sources_.cookie_for(question.to);
  wire::Packet fields;
  if (question.proof) fields.set_proof(*question.proof);
  if (question.kind != Kind::kRequest) {
    fields.set_challenge(challenge);
    fields.set_wants_observed(!local_.advertise);
  }
  if (question.kind == Kind::kKnock) {
    if (local_.advertise) fields.set_advertised(local_.advertise->pack());
    if (nat_.is_veiled()) fields.set_advertised(Address::veiled(number_of(local_.self)).pack());
    if (nat_.own()) nat_.own()->write(*fields.add_directions());
  }
  const bool is_clear = question.kind == Kind::kKnockForWelcome;
  if (is_clear && !local_.is_plain())
    fields.mutable_hello()->set_call(handshake_.call_number(question.to));
  std::ignore = fields.AppendToString(&body.bytes);
  const Header header{.sender = local_.self, .open = true};
  if (is_clear) return port_.emit(question.to, {}, port_.encode_clear(header, body));
  emit(question.to, {},
       handshake_.seal(header, question.peer, std::move(body), question.invitation, {}, challenge));
}

void OpenPackets::emit(const Address& to, const Address& from,
                       std::optional<Handshake::Sealed> sealed) {
  if (sealed && sealed->card) port_.emit(to, from, *std::move(sealed->card));
  if (sealed) port_.emit(to, from, std::move(sealed->packet));
}

bool OpenPackets::note_hello(const Inbound& in) {
  const wire::Hello& hello = in.packet.hello();
  const auto question = std::ranges::find(questions_, in.carrier.address, &Question::to);
  if (question == questions_.end() || !in.is_proven) return false;
  if (hello.refusal() != wire::Hello::NONE) {
    rejection_ = {question->to, hello.refusal(), identity::Ban::decode(hello.ban())};
    return true;
  }
  if (hello.answers() != handshake_.call_number(question->to)) return false;
  // A welcome may still tell why.
  if (!handshake_.take_answer(in.sender.tag, in.packet, in.arrived, question->invitation))
    return true;
  const bool was_sent = std::exchange(question->peer, in.sender.tag) == in.sender.tag &&
                        question->kind == Kind::kRequest && handshake_.is_known_to(question->peer);
  question->proof = in.packet.challenge();
  question->invitation.card_sent = kLongAgo;
  // The same process has had them, if they were sealed. Else their sender tries again.
  for (Body& body : std::exchange(question->waiting, {})) {
    if (!was_sent) put(*question, std::move(body));
  }
  return true;
}

bool OpenPackets::is_from_asked(const Inbound& in) const {
  const auto question = std::ranges::find(questions_, in.carrier.address, &Question::to);
  return question != questions_.end() && (local_.is_plain() || question->peer == in.sender.tag);
}

void OpenPackets::note_challenge(const Inbound& in) {
  const auto question = std::ranges::find(questions_, in.carrier.address, &Question::to);
  // Another's knock has a challenge too, which is not for our own question.
  if (question == questions_.end() || in.packet.has_knock()) return;
  if (in.card != nullptr) question->unanswered_since.reset();
  if (!in.packet.has_challenge()) return;
  question->proof = in.packet.challenge();
  if (in.packet.asks_again() && !question->body.bytes.empty())
    put(*question, std::exchange(question->body, {}));
}

void OpenPackets::answer_call(const Inbound& in, Source* source) {
  // One whom we have heard of does not compete with a flood from forged addresses.
  if (source == nullptr && !may_answer_strangers(in.arrived)) return;
  wire::Packet packet;
  handshake_.write_answer(in.packet.hello(), in.sender.tag, in.arrived, *packet.mutable_hello());
  packet.set_challenge(sources_.cookie_for(in.carrier.address));
  packet.set_proof(in.packet.challenge());
  Port::Encoded encoded = port_.encode_hello(packet);
  const std::size_t bytes = encoded.on_the_wire(in.carrier.address);
  if (bytes <= Sources::kAmplification * in.bytes &&
      port_.pacer().admit(source != nullptr ? Priority::kNear : Priority::kRepair, bytes)) {
    port_.emit(in.carrier.address, in.local, std::move(encoded));
  }
}

void OpenPackets::refuse(const Inbound& in, Refusal refusal, const identity::Ban* ban) {
  wire::Packet packet;
  packet.mutable_hello()->set_refusal(refusal);
  if (ban != nullptr) packet.mutable_hello()->set_ban(ban->encode());
  packet.set_proof(in.packet.challenge());
  Port::Encoded encoded = port_.encode_hello(packet);
  if (port_.pacer().admit(Priority::kRepair, encoded.on_the_wire(in.carrier.address)))
    port_.emit(in.carrier.address, in.local, std::move(encoded));
}

bool OpenPackets::insist_on_proof(const Inbound& in) {
  if (!in.is_proven) answer(in, {}, /*asks_again=*/true);
  return in.is_proven;
}

void OpenPackets::reply(const Inbound& in, const wire::Packet& packet) {
  Body body{packet.SerializeAsString()};
  body.count_as(Purpose::kOverlay, body.bytes.size());
  answer(in, std::move(body), /*asks_again=*/false);
}

void OpenPackets::answer(const Inbound& in, Body body, bool asks_again) {
  if (!in.is_proven && !may_answer_strangers(in.arrived)) return;
  wire::Packet fields;
  fields.set_asks_again(asks_again);
  fields.set_challenge(sources_.cookie_for(in.carrier.address));
  if (in.packet.has_challenge()) fields.set_proof(in.packet.challenge());
  if (in.packet.wants_observed()) nat_.write_observed(in.carrier.address, fields);
  if (in.packet.hello().has_call() && !asks_again && !local_.is_plain())
    handshake_.write_answer(in.packet.hello(), in.sender.tag, in.arrived, *fields.mutable_hello());
  std::ignore = fields.AppendToString(&body.bytes);
  const Header header{.sender = local_.self, .open = true};
  Invitation none;
  std::optional<Handshake::Sealed> sealed =
      in.card != nullptr ? handshake_.seal(header, in.sender.tag, std::move(body), none, {})
                         : Handshake::Sealed{.packet = port_.encode_clear(header, body)};
  if (!sealed) return;
  const std::size_t bytes = sealed->packet.on_the_wire(in.carrier.address);
  if (in.is_proven || bytes <= Sources::kAmplification * in.bytes) {
    if (port_.pacer().admit(Priority::kRepair, bytes))
      emit(in.carrier.address, in.local, std::move(sealed));
  } else if (!asks_again) {
    answer(in, {}, /*asks_again=*/true);
  }
}

bool OpenPackets::may_answer_strangers(Time now) {
  return Sources::charge(strangers_, Quota::kDatagrams, now);
}

void OpenPackets::broadcast(std::span<const Path> to, const wire::Packet& packet, Purpose purpose) {
  Body body{local_.beacon + packet.SerializeAsString()};
  body.count_as(purpose, body.bytes.size());
  for (const Path& path : to) {
    const Address& address = path.address();
    Source* source = sources_.find(address);
    const Tag peer = Paths::peer_of(path);
    if (source == nullptr || !handshake_.is_known_to(peer)) continue;
    Invitation none;
    auto sealed = handshake_.seal({.sender = local_.self, .open = true}, peer, body, none, {});
    if (sealed && sources_.pay_for(*source, sealed->packet.on_the_wire(address), local_.now))
      emit(address, source->local, std::move(sealed));
  }
}

// Nobody else can make the challenge of our own knock.
void OpenPackets::note_echo(const wire::Packet& own) {
  has_reached_itself_ =
      has_reached_itself_ || std::ranges::any_of(questions_, [&](const Question& question) {
        return question.kind != Kind::kRequest &&
               own.challenge() == sources_.cookie_for(question.to);
      });
}

// In every version, an open datagram without a body says: "this is the version that I speak".
void OpenPackets::note_mismatch(const Framer::Frame& frame, const Inbound& in) {
  const bool was_asked =
      frame.body.empty() && std::ranges::count(questions_, in.carrier.address, &Question::to) > 0;
  if (was_asked || !mismatch_) mismatch_ = {in.carrier.address, frame.header.version, was_asked};
  if (frame.body.empty() || !may_answer_strangers(in.arrived)) return;
  port_.emit(in.carrier.address, in.local, port_.encode_hello({}));
}

}  // namespace earshot::net
