#include "peer/features/messages/stream.h"

#include <gmock/gmock.h>

#include "peer/features/messages/outbox.h"

namespace earshot::messages {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;

class Fragments : public testing::Test {
 protected:
  void say(const std::string& text, net::Tag to = {}) {
    outbox.add({text, true, to == net::Tag{} ? std::nullopt : std::optional(PeerId{1})},
               {PeerId{9}},
               to == net::Tag{} ? std::vector<Outbox::Addressee>()
                                : std::vector{Outbox::Addressee{to, PeerId{1}}},
               now);
    outbox.stamp(now);
    while (outbox.next_unsent() != nullptr) outbox.note_sent(now);
  }
  void pass(std::uint64_t number, Time horizon = kLongAgo) {
    std::vector<Heard> all;
    stream.add(outbox.fragment_for({kReceiver, stream.next(), horizon, {}, now}, number, now), now,
               all);
    for (const Heard& one : all) heard.push_back(one.is_missed ? "missed" : one.message.data);
  }

  static constexpr net::Tag kReceiver{1};
  Time now{100s};
  Outbox outbox;
  Stream stream;
  std::vector<std::string> heard;
};

TEST_F(Fragments, ComeOutOnceAndInOrderAndTheReceiptListsTheGaps) {
  const std::string long_one(3500, 'b');
  for (const std::string& text : {std::string("a"), long_one, std::string()}) say(text);
  for (const int number : {0, 0, 3, 2, 3}) pass(number);
  stream.note_end(6);
  wire::Receipt receipt;
  stream.describe(receipt);
  EXPECT_EQ(receipt.next(), 1);
  EXPECT_THAT(receipt.runs(), ElementsAre(1, 2, 2));

  for (const int number : {5, 4, 1, 5}) pass(number);
  EXPECT_THAT(heard, ElementsAre("a", long_one, ""));
  EXPECT_FALSE(stream.has_gap());
}

TEST_F(Fragments, AReceiverSkipsWhatIsTooOldOrForAnother) {
  say("old");
  now += 5s;
  say("secret", net::Tag{2});
  say("mine", kReceiver);
  EXPECT_EQ(outbox.fragment_for({kReceiver}, 1, now).data(), "");
  pass(2);
  EXPECT_THAT(heard, ElementsAre());
  pass(0, now - 1s);
  EXPECT_THAT(heard, ElementsAre("mine"));
}

TEST_F(Fragments, ThatAreGoneAreMissedOnceHoweverManyTheyAre) {
  for (int i = 0; i < 500; ++i) {
    say("gone");
    outbox.forget_old(now += 1s);
  }
  outbox.forget_old(now += 100s);
  say("first");
  say("second");
  for (const int number : {501, 500, 500}) pass(number);
  EXPECT_THAT(heard, ElementsAre("missed", "first", "second"));
}

TEST_F(Fragments, AReceiverOutlastsAnyNumberOfMessagesThatAreNotItsOwn) {
  say("first");
  pass(0);
  for (int i = 0; i < 70'000; ++i) {
    say("", net::Tag{2});
    outbox.settle(net::Tag{2}, outbox.sent());
    outbox.forget_old(now += 1s);
  }
  say("second");
  pass(outbox.sent() - 1);
  EXPECT_THAT(heard, ElementsAre("first", "second"));
}

}  // namespace
}  // namespace earshot::messages
