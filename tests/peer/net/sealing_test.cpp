#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <set>

#include "common/base/errors.h"
#include "common/base/random.h"
#include "common/identity/bytes.h"
#include "tests/peer/net/members.h"

namespace earshot::net {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

constexpr keys::Key kOld{1};
constexpr keys::Key kNew{2};

std::string noise(std::size_t size) {
  Random random(size);
  std::string bytes;
  while (bytes.size() < size) bytes += static_cast<char>(random.next());
  return bytes;
}

/// Two members who know each other, in a public or a private world.
class Sealing : public testing::TestWithParam<keys::Keys>, protected Members {
 protected:
  Sealing() {
    add({.keys = GetParam()});
    add({.keys = GetParam()});
    knock(0, 1);
  }

  /// The datagram of a text that does not arrive.
  std::string intercept(const std::string& text) {
    queue(0, 1, text);
    return flushed(all[0]).at(0).payload;
  }
  /// A third, who has heard of the first from the second.
  void introduce_third() {
    add({.keys = GetParam()});
    knock(2, 1);
    on_packet = [&](std::size_t to, const Inbound& in) {
      if (to == 2 && !path) path = all[2].paths().hear_of(in, address(0), all[0].self());
    };
    ASSERT_TRUE(tell(1, 2, "meet the first"));
  }

  Path path;
};
INSTANTIATE_TEST_SUITE_P(EachWorld, Sealing, testing::Values(keys::Keys{}, keys::Keys{kOld}),
                         [](const auto& keys) {
                           return keys.param.empty() ? "public" : "private";
                         });

TEST_P(Sealing, HidesTheTextAndNoBitCanBeChanged) {
  const std::string payload = intercept("a secret");
  EXPECT_THAT(payload, Not(HasSubstr("secret")));
  for (std::size_t bit = 0; bit < 8 * payload.size(); ++bit) {
    std::string damaged = payload;
    damaged[bit / 8] = static_cast<char>(damaged[bit / 8] ^ (1 << (bit % 8)));
    receive({0, 1, damaged});
    receive({0, 1, payload.substr(0, bit / 8)});
  }
  EXPECT_THAT(heard[1], IsEmpty());
  receive({0, 1, payload});
  receive({0, 1, payload});
  EXPECT_THAT(heard[1], testing::ElementsAre("a secret"));
}

TEST_P(Sealing, ADatagramOpensNeitherForItsSenderNorForAThirdNorInAnotherWorld) {
  introduce_third();
  ASSERT_TRUE(tell(2, 0, "hello"));
  const std::string payload = intercept("for the second");
  heard = {{}, {}, {}};
  receive({1, 0, payload});
  receive({0, 2, payload});
  all[1].enter_world(9, 100ms);
  receive({0, 1, payload});
  EXPECT_THAT(heard, testing::Each(IsEmpty()));
}

TEST_P(Sealing, AFirstDatagramTakesOneMoreRoundTripAndSaysHowLongItWaited) {
  introduce_third();
  std::vector<Flight> flights;
  loses = [&](const Flight& flight) { return flights.emplace_back(flight), true; };
  Duration waited{};
  on_packet = [&](std::size_t, const Inbound& in) { waited = in.arrived - in.sent; };
  queue(2, 0, "hello");
  for (int trip = 0; trip < 3; ++trip) {
    EXPECT_THAT(heard[0], IsEmpty());
    settle();
    now += 30ms;
    for (Transport& member : all) member.resume(now);
    for (const Flight& flight : std::exchange(flights, {})) receive(flight);
  }
  EXPECT_THAT(heard[0], testing::ElementsAre("hello"));
  EXPECT_EQ(waited, 60ms);
}

TEST_P(Sealing, AHandshakeOutlastsTheLossOfAnyOneOfItsDatagrams) {
  for (int lost = 0; lost < 4; ++lost) {
    const std::size_t newcomer = all.size();
    add({.keys = GetParam()});
    knock(newcomer, 1);
    on_packet = [&](std::size_t to, const Inbound& in) {
      if (to == newcomer) path = all[to].paths().hear_of(in, address(0), all[0].self());
    };
    ASSERT_TRUE(tell(1, newcomer, "meet the first"));
    on_packet = {};
    loses = [lost, count = 0](const Flight&) mutable { return count++ == lost; };
    std::ignore = tell(newcomer, 0, "first");
    wait(300ms);
    EXPECT_TRUE(tell(newcomer, 0, "second")) << lost;
    EXPECT_TRUE(tell(0, newcomer, "reply")) << lost;
  }
}

TEST_P(Sealing, TheLargestPartArrivesAsTheFirstOfALink) {
  introduce_third();
  all[2].begin_tick(now, UINT64_MAX);
  EXPECT_TRUE(tell(2, 0, noise(kMaxPartBytes - 3)));
  for (const Flight& flight : captured) EXPECT_LE(flight.payload.size(), kMaxPayloadBytes);
}

TEST_P(Sealing, ALinkThatOpensAgainTakesNoOldDatagram) {
  path = all[0].paths().to(address(1));
  ASSERT_TRUE(tell(0, 1, "old"));
  const std::vector<Flight> old = captured;
  wait(Sessions::kLife + 5s);
  EXPECT_EQ(all[1].session_count(), 0);

  heard[1].clear();
  for (const Flight& flight : old) receive(flight);
  EXPECT_THAT(heard[1], IsEmpty());
  ASSERT_TRUE(tell(0, 1, "new"));
  for (const Flight& flight : old) receive(flight);
  EXPECT_THAT(heard[1], testing::ElementsAre("new"));
}

TEST_P(Sealing, ALinkThatOnlyOneEndSpeaksOnNeedsNoSecondHandshake) {
  for (int second = 0; second < 150; ++second) {
    queue(0, 1, "tick");
    heard[1].clear();
    for (const Datagram& datagram : flushed(all[0])) receive({0, 1, datagram.payload});
    ASSERT_EQ(heard[1].size(), 1) << second;
    wait(1s);
  }
}

TEST_P(Sealing, AMemberCannotTakeOverALink) {
  introduce_third();
  ASSERT_TRUE(tell(2, 0, "hello"));
  ASSERT_TRUE(tell(1, 0, "hello"));
  // The third poses as the second, with its card, a proof of its own address and one of its
  // datagrams.
  const LocalPeer thief{.credentials = credentials_of(3)};
  Framer framer(thief);
  framer.set_keys(GetParam());
  queue(1, 0, "genuine");
  wire::Packet confirmation;
  confirmation.set_proof(Sources(1, 1).cookie_for(address(2)));
  confirmation.mutable_hello()->set_card(credentials_of(2)->card().encode());
  wire::Packet forged;
  forged.set_beacon(1);
  forged.add_records("forged");
  const keys::Key own_pair = credentials_of(3)->pair_secret(credentials_of(1)->card()).value();
  heard[0].clear();
  for (const std::string& sealed :
       {flushed(all[1]).at(0).payload,
        framer.write_sealed({all[1].self()}, forged.SerializeAsString(), own_pair)}) {
    confirmation.mutable_hello()->set_sealed(sealed);
    receive({2, 0,
             framer.write_clear({.sender = all[1].self(), .open = true},
                                confirmation.SerializeAsString())});
    receive({2, 0, sealed});
  }
  receive({2, 0, framer.write_clear({all[1].self()}, forged.SerializeAsString(), all[0].self())});
  EXPECT_THAT(heard[0], Not(testing::Contains("forged")));
  EXPECT_TRUE(tell(0, 1, "still yours"));
  EXPECT_EQ(all[0].links().all().find(all[1].self())->address, address(1));
}

TEST_P(Sealing, ARelayCarriesTheHandshakeAndTheLargestPartAndCannotReadThem) {
  introduce_third();
  loses = [](const Flight& flight) { return flight.from != 1 && flight.to != 1; };
  const std::string text = "not for the relay" + noise(kMaxPartBytes - 20);
  for (int tick = 0; tick < 30 && heard[0].empty(); ++tick) {
    queue(0, 1, "alive");
    queue(2, 0, text);
    wait(100ms);
  }
  ASSERT_THAT(heard[0], testing::Contains(text));

  // With all that the relay knows, each datagram that it got opens to an envelope and no further.
  const LocalPeer relay{.self = all[1].self(), .credentials = credentials_of(2), .world = 7};
  Admission admission(std::nullopt);
  Sessions sessions(relay, admission, 4);
  for (const unsigned char player : {1, 3}) {
    sessions.take(credentials_of(player)->card().encode(), now, [] { return true; });
    ASSERT_NE(sessions.find_keyed(Tag{credentials_of(player)->card().tag}), nullptr);
  }
  Port port(relay, true);
  port.framer().set_keys(GetParam());
  std::string carried;
  for (const Flight& flight : captured) {
    const auto frame = flight.to == 1 ? port.read(flight.payload, sessions) : std::nullopt;
    wire::Packet packet;
    if (frame && packet.ParseFromString(std::string(frame->body)))
      carried += packet.envelope().payload();
  }
  EXPECT_GT(carried.size(), text.size());
  EXPECT_THAT(carried, Not(HasSubstr("for the relay")));
}

TEST_P(Sealing, AFloodOfHandshakesFromUnprovenAddressesLeavesNoStateAndStopsNobody) {
  introduce_third();
  const LocalPeer flooder{.credentials = credentials_of(9)};
  Framer framer(flooder);
  framer.set_keys(GetParam());
  const std::size_t sessions = all[0].session_count();
  const Counters before = all[0].counters();
  for (std::uint32_t count = 0; count < 20'000; ++count) {
    wire::Packet packet;
    if (count % 2 == 0) {
      packet.mutable_hello()->set_call(count);
      packet.set_padding(std::string(40, '\0'));
    } else {
      packet.mutable_hello()->set_card(flooder.credentials->card().encode());
      packet.mutable_hello()->set_sealed(noise(40));
      packet.set_proof(count);
    }
    const Header header{.sender = Tag{count % 2 == 0 ? count + 1 : flooder.credentials->card().tag},
                        .open = true};
    EXPECT_FALSE(all[0].receive(now, Address::ipv4(0x0b000000 + count, 1),
                                framer.write_clear(header, packet.SerializeAsString())));
  }
  // No card was checked, or it would have been kept.
  EXPECT_EQ(all[0].session_count(), sessions);
  EXPECT_EQ(all[0].counters().sent_datagrams - before.sent_datagrams, 4000);
  std::ignore = flushed(all[0]);
  EXPECT_TRUE(tell(1, 0, "still here"));
  wait(100ms);
  EXPECT_TRUE(tell(2, 0, "new here"));
}

TEST_P(Sealing, AnAnswerIsAtMostThreeTimesTheCall) {
  const LocalPeer caller{.credentials = credentials_of(9)};
  Framer framer(caller);
  framer.set_keys(GetParam());
  std::size_t answers = 0;
  for (std::size_t padding = 0; padding < 60; ++padding) {
    wire::Packet packet;
    packet.mutable_hello()->set_call(1);
    packet.set_padding(std::string(padding, '\0'));
    const std::string call =
        framer.write_clear({.sender = Tag{9}, .open = true}, packet.SerializeAsString());
    std::ignore = all[0].receive(now, address(8), call);
    for (const Datagram& answer : flushed(all[0])) {
      ++answers;
      EXPECT_LE(answer.payload.size() + kIpUdpHeaderBytes, 3 * (call.size() + kIpUdpHeaderBytes));
    }
  }
  EXPECT_GT(answers, 0);
}

class PrivateWorld : public testing::Test, protected Members {};

TEST_F(PrivateWorld, ShowsNoTagOrCardAndAnswersNeitherOutsidersNorReplays) {
  add({.keys = {kOld}});
  add({.keys = {kOld}});
  add({.keys = {kNew}});
  add();
  knock(0, 1);
  ASSERT_TRUE(tell(0, 1, "hello"));
  std::string tag;
  identity::put_number(number_of(all[0].self()), 4, tag);
  for (const Flight& flight : captured) {
    EXPECT_THAT(flight.payload, Not(HasSubstr(tag)));
    EXPECT_THAT(flight.payload,
                Not(HasSubstr(std::string(identity::view_of(credentials_of(1)->card().key)))));
  }
  const std::uint64_t sent = all[1].counters().sent_datagrams;
  for (const Flight& flight : std::vector(captured)) receive(flight);
  knock(2, 1);
  knock(3, 1);
  EXPECT_EQ(all[1].counters().sent_datagrams, sent);
}

TEST_F(PrivateWorld, ALinkOutlastsAChangeOfKeyAndEndsWhenItsKeyIsDropped) {
  add({.keys = {kOld}});
  add({.keys = {kOld}});
  knock(0, 1);
  all[0].set_keys({kNew, kOld});
  all[1].set_keys({kOld, kNew});
  EXPECT_TRUE(tell(0, 1, "new"));
  EXPECT_TRUE(tell(1, 0, "old"));
  all[0].set_keys({kNew});
  all[1].set_keys({kOld});
  EXPECT_FALSE(tell(0, 1, "new"));
  EXPECT_FALSE(tell(1, 0, "old"));
}

TEST(SealedBytes, AreFixed) {
  const auto credentials = Members::credentials_of(1);
  const LocalPeer local{
      .self = Tag{credentials->card().tag}, .credentials = credentials, .world = 7};
  const keys::Key pair = credentials->pair_secret(Members::credentials_of(2)->card()).value();
  Framer framer(local);
  EXPECT_EQ(identity::to_hex_digits(framer.write_sealed({local.self}, "ab", pair)),
            "8863114570000133b0da8527c39d38316ba2dbbd731e9e2d2d");
  framer.set_keys({kOld});
  EXPECT_EQ(identity::to_hex_digits(framer.write_sealed({local.self}, "ab", pair)),
            "7ec75dbb31f7f5b74c98f5b8c4a3120faff189a3e4937f9d7d");
}

TEST(ReplayWindow, PassesEachNumberOnceInAnyOrder) {
  ReplayWindow window;
  for (const std::uint64_t number : {900, 5, 70000, 6}) EXPECT_TRUE(window.admit(number, {}));
  for (const std::uint64_t number : {900, 5, 70000, 6}) EXPECT_FALSE(window.admit(number, {}));
}

TEST(ReplayWindow, PassesADatagramThatHundredsHaveJustOvertakenButNoOldOne) {
  ReplayWindow window;
  Time now;
  for (std::uint64_t number = 3; number < 900; ++number) EXPECT_TRUE(window.admit(number, now));
  EXPECT_TRUE(window.admit(1, now += ReplayWindow::kSpan));
  EXPECT_FALSE(window.admit(2, now += ReplayWindow::kSpan));
  EXPECT_FALSE(window.admit(899, now));
}

TEST(KeyFile, ReadsAsPeopleSaveItAndNeverQuotesAKey) {
  const std::string text = keys::to_text({kOld, kNew});
  EXPECT_EQ(keys::parse("\n  " + text + "  \n", "f"), (keys::Keys{kOld, kNew}));
  const std::vector<std::string> bad_texts{text.substr(0, text.size() - 2), text + text + text,
                                           text + "0000", "# none"};
  for (const std::string& bad : bad_texts) {
    EXPECT_THAT([&] { (void)keys::parse(bad, "f"); },
                testing::ThrowsMessage<InputError>(
                    AllOf(testing::StartsWith("f"), Not(HasSubstr("0000")))));
  }
}

}  // namespace
}  // namespace earshot::net
