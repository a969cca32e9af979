#include <algorithm>

#include "peer/net/transport.h"

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kMaxQuestions = 64;
constexpr Duration kQuestionLife = 10s;

}  // namespace

void Transport::ask(const Address& to, const wire::Packet& packet, Purpose purpose) {
  has_reached_itself_ = has_reached_itself_ || to == advertise_;
  auto question = std::ranges::find(questions_, to, &Question::to);
  if (question == questions_.end()) {
    std::erase_if(questions_,
                  [&](const Question& old) { return now_ - old.asked > kQuestionLife; });
    if (questions_.size() == kMaxQuestions) {
      questions_.erase(std::ranges::min_element(questions_, {}, &Question::asked));
    }
    question = questions_.insert(questions_.end(), {to});
  }
  question->asked = now_;
  question->is_knock = packet.has_knock();
  question->body = {beacon_ + packet.SerializeAsString()};
  question->body.count_as(purpose, question->body.bytes.size());
  put(*question);
}

void Transport::put(Question& question) {
  fields_.Clear();
  if (question.proof) fields_.set_proof(*question.proof);
  if (question.is_knock) {
    fields_.set_challenge(sources_.cookie_for(question.to));
    fields_.set_wants_observed(!advertise_);
    if (advertise_) fields_.set_advertised(advertise_->pack());
    if (nat_.own()) nat_.own()->write(*fields_.add_directions());
  }
  Body body = question.body;
  fields_.AppendToString(&body.bytes);
  port_.emit(question.to, {}, port_.encode({.sender = self_, .open = true}, body.bytes, 0), body);
}

std::optional<Inbound> Transport::receive_open(Inbound in, Source* source) {
  const auto question = std::ranges::find(questions_, in.carrier.address, &Question::to);
  // Another's knock has a challenge too, which is not for our own question.
  if (question != questions_.end() && in.packet.has_challenge() && !in.packet.has_knock()) {
    question->proof = in.packet.challenge();
    if (in.packet.asks_again() && !question->body.bytes.empty()) {
      put(*question);
      question->body = {};
    }
  }
  if (in.packet.asks_again()) return std::nullopt;
  if (!in.is_proven || !in.packet.has_knock()) return in;

  note_requests(in, *source);
  note_directions(in);
  const auto advertised = Address::unpack(in.packet.advertised());
  if (advertised && hear_of(in, *advertised)) in.sender.address = *advertised;
  return in;
}

bool Transport::insist_on_proof(const Inbound& in) {
  if (!in.is_proven) answer(in, {}, /*asks_again=*/true);
  return in.is_proven;
}

void Transport::reply(const Inbound& in, const wire::Packet& packet) {
  Body body{beacon_ + packet.SerializeAsString()};
  body.count_as(Purpose::kOverlay, body.bytes.size());
  answer(in, std::move(body), /*asks_again=*/false);
}

void Transport::answer(const Inbound& in, Body body, bool asks_again) {
  if (!in.is_proven && !may_answer_strangers(in.arrived)) return;
  fields_.Clear();
  fields_.set_asks_again(asks_again);
  fields_.set_challenge(sources_.cookie_for(in.carrier.address));
  if (in.packet.has_challenge()) fields_.set_proof(in.packet.challenge());
  if (in.packet.wants_observed()) {
    fields_.set_observed(in.carrier.address.pack());
    fields_.set_is_reachable(!nat_.own());
  }
  fields_.AppendToString(&body.bytes);
  Port::Encoded encoded = port_.encode({.sender = self_, .open = true}, body.bytes, 0);
  if (in.is_proven ||
      encoded.on_the_wire(in.carrier.address) <= Sources::kAmplification * in.bytes) {
    if (!admit(Priority::kRepair, encoded.on_the_wire(in.carrier.address))) return;
    port_.emit(in.carrier.address, in.local, std::move(encoded), body);
  } else if (!asks_again) {
    answer(in, {}, /*asks_again=*/true);
  }
}

bool Transport::may_answer_strangers(Time now) {
  return Sources::charge(strangers_, Quota::kDatagrams, now);
}

void Transport::broadcast(std::span<const Address> to, const wire::Packet& packet,
                          Purpose purpose) {
  Body body{beacon_ + packet.SerializeAsString()};
  body.count_as(purpose, body.bytes.size());
  const Port::Encoded encoded = port_.encode({.sender = self_, .open = true}, body.bytes, 0);
  for (const Address& address : to) {
    Source* source = sources_.find(address);
    if (source != nullptr && sources_.pay_for(*source, encoded.on_the_wire(address), now_)) {
      port_.emit(address, source->local, encoded, body);
    }
  }
}

// Nobody else can make the challenge of our own knock.
void Transport::note_echo(const Framer::Frame& frame) {
  if (!received_.ParseFromArray(frame.body.data(), static_cast<int>(frame.body.size()))) return;
  has_reached_itself_ =
      has_reached_itself_ || std::ranges::any_of(questions_, [&](const Question& question) {
        return question.is_knock && received_.challenge() == sources_.cookie_for(question.to);
      });
}

// In every version, an open datagram without a body says: "this is the version that I speak".
void Transport::note_stranger(const Framer::Frame& frame, const Inbound& in) {
  const bool was_asked =
      frame.body.empty() && std::ranges::count(questions_, in.carrier.address, &Question::to) > 0;
  if (was_asked || !stranger_) stranger_ = {in.carrier.address, frame.header.version, was_asked};
  if (frame.body.empty() || !may_answer_strangers(in.arrived)) return;
  port_.emit(in.carrier.address, in.local, port_.encode({.sender = self_, .open = true}, {}, 0),
             {});
}

}  // namespace earshot::net
