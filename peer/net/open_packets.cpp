#include "peer/net/open_packets.h"

#include <algorithm>

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kMaxQuestions = 64;
constexpr Duration kQuestionLife = 10s;

}  // namespace

void OpenPackets::ask(const Path& path, const wire::Packet& packet, Purpose purpose) {
  const Address& to = path.address();
  has_reached_itself_ = has_reached_itself_ || to == local_.advertise;
  auto question = std::ranges::find(questions_, to, &Question::to);
  if (question == questions_.end()) {
    std::erase_if(questions_,
                  [&](const Question& old) { return local_.now - old.asked > kQuestionLife; });
    if (questions_.size() == kMaxQuestions) {
      questions_.erase(std::ranges::min_element(questions_, {}, &Question::asked));
    }
    question = questions_.insert(questions_.end(), {to});
  }
  question->asked = local_.now;
  question->is_knock = packet.has_knock();
  question->body = {local_.beacon + packet.SerializeAsString()};
  question->body.count_as(purpose, question->body.bytes.size());
  put(*question);
}

void OpenPackets::put(Question& question) {
  wire::Packet fields;
  if (question.proof) fields.set_proof(*question.proof);
  if (question.is_knock) {
    fields.set_challenge(sources_.cookie_for(question.to));
    fields.set_wants_observed(!local_.advertise);
    if (local_.advertise) fields.set_advertised(local_.advertise->pack());
    if (nat_.own()) nat_.own()->write(*fields.add_directions());
  }
  Body body = question.body;
  fields.AppendToString(&body.bytes);
  port_.emit(question.to, {}, port_.encode({.sender = local_.self, .open = true}, body.bytes, 0),
             body);
}

void OpenPackets::note_challenge(const Inbound& in) {
  const auto question = std::ranges::find(questions_, in.carrier.address, &Question::to);
  // Another's knock has a challenge too, which is not for our own question.
  if (question != questions_.end() && in.packet.has_challenge() && !in.packet.has_knock()) {
    question->proof = in.packet.challenge();
    if (in.packet.asks_again() && !question->body.bytes.empty()) {
      put(*question);
      question->body = {};
    }
  }
}

bool OpenPackets::insist_on_proof(const Inbound& in) {
  if (!in.is_proven) answer(in, {}, /*asks_again=*/true);
  return in.is_proven;
}

void OpenPackets::reply(const Inbound& in, const wire::Packet& packet) {
  Body body{local_.beacon + packet.SerializeAsString()};
  body.count_as(Purpose::kOverlay, body.bytes.size());
  answer(in, std::move(body), /*asks_again=*/false);
}

void OpenPackets::answer(const Inbound& in, Body body, bool asks_again) {
  if (!in.is_proven && !may_answer_strangers(in.arrived)) return;
  wire::Packet fields;
  fields.set_asks_again(asks_again);
  fields.set_challenge(sources_.cookie_for(in.carrier.address));
  if (in.packet.has_challenge()) fields.set_proof(in.packet.challenge());
  if (in.packet.wants_observed()) {
    fields.set_observed(in.carrier.address.pack());
    fields.set_is_reachable(!nat_.own());
  }
  fields.AppendToString(&body.bytes);
  Port::Encoded encoded = port_.encode({.sender = local_.self, .open = true}, body.bytes, 0);
  if (in.is_proven ||
      encoded.on_the_wire(in.carrier.address) <= Sources::kAmplification * in.bytes) {
    if (!port_.pacer().admit(Priority::kRepair, encoded.on_the_wire(in.carrier.address))) return;
    port_.emit(in.carrier.address, in.local, std::move(encoded), body);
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
  const Port::Encoded encoded = port_.encode({.sender = local_.self, .open = true}, body.bytes, 0);
  for (const Path& path : to) {
    const Address& address = path.address();
    Source* source = sources_.find(address);
    if (source != nullptr && sources_.pay_for(*source, encoded.on_the_wire(address), local_.now)) {
      port_.emit(address, source->local, encoded, body);
    }
  }
}

// Nobody else can make the challenge of our own knock.
void OpenPackets::note_echo(const wire::Packet& own) {
  has_reached_itself_ =
      has_reached_itself_ || std::ranges::any_of(questions_, [&](const Question& question) {
        return question.is_knock && own.challenge() == sources_.cookie_for(question.to);
      });
}

// In every version, an open datagram without a body says: "this is the version that I speak".
void OpenPackets::note_mismatch(const Framer::Frame& frame, const Inbound& in) {
  const bool was_asked =
      frame.body.empty() && std::ranges::count(questions_, in.carrier.address, &Question::to) > 0;
  if (was_asked || !mismatch_) mismatch_ = {in.carrier.address, frame.header.version, was_asked};
  if (frame.body.empty() || !may_answer_strangers(in.arrived)) return;
  port_.emit(in.carrier.address, in.local,
             port_.encode({.sender = local_.self, .open = true}, {}, 0), {});
}

}  // namespace earshot::net
