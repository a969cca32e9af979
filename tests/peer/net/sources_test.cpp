#include <gtest/gtest.h>

#include "tests/peer/net/pair.h"

namespace earshot::net {
namespace {

using namespace std::chrono_literals;

class Addresses : public testing::Test, protected Pair {
 protected:
  /// What the receiver sends there in 20 seconds, if it wants to send all the time.
  std::size_t bytes_to(const Remote& victim) {
    std::size_t bytes = 0;
    for (int tick = 0; tick < 200; ++tick) {
      receiver.begin_tick(kNow + tick * 100ms, 1);
      wire::Packet& part = receiver.packer().draft();
      part.set_ring("0123456789");
      receiver.packer().send({victim.tag, receiver.paths().to(victim.address)}, Purpose::kOverlay,
                             part);
      for (const Datagram& datagram : flushed(receiver)) {
        if (datagram.to == victim.address) bytes += datagram.payload.size() + kIpUdpHeaderBytes;
      }
    }
    return bytes;
  }
  Inbound hear_from(const Address& from) {
    return receiver.receive(kNow, from, send({"hello"}).at(0).payload).value();
  }

  const Address kVictim = Address::ipv4(0x0a000009, 53);
};

TEST_F(Addresses, OneThatNobodyToldOfGetsNothing) { EXPECT_EQ(bytes_to({Tag{9}, kVictim}), 0); }

TEST_F(Addresses, AForgedSenderGetsAtMostThreeTimesItsBytes) {
  prove();
  const std::size_t sent = hear_from(kVictim).bytes;
  const std::size_t answered = bytes_to({Tag{1}, kVictim});
  EXPECT_GT(answered, 0);
  EXPECT_LE(answered, 3 * sent);
}

TEST_F(Addresses, AProvenOneHasNoLimit) {
  prove();
  EXPECT_GT(bytes_to({Tag{1}, kSenderAddress}), 200 * 45);
}

TEST_F(Addresses, AnIntroductionAllowsAFewKilobytesHoweverOftenItIsRepeated) {
  prove();
  for (int repeat = 0; repeat < 10; ++repeat)
    ASSERT_TRUE(receiver.paths().hear_of(hear_from(kSenderAddress), kVictim));
  const std::size_t bytes = bytes_to({Tag{9}, kVictim});
  EXPECT_GT(bytes, 500);
  EXPECT_LE(bytes, Sources::kGrant);
}

TEST_F(Addresses, AnIntroductionByAnUnprovenSenderAllowsNothing) {
  prove();
  ASSERT_TRUE(receiver.paths().hear_of(hear_from(Address::ipv4(0x0a000008, 1)), kVictim));
  EXPECT_EQ(bytes_to({Tag{9}, kVictim}), 0);
}

TEST_F(Addresses, OneNeighboursIntroductionsAreLimited) {
  prove();
  const Inbound in = hear_from(kSenderAddress);
  int taken = 0;
  for (std::uint32_t number = 10; number < 5000; ++number) {
    const Endpoint peer{Tag{number},
                        receiver.paths().hear_of(in, Address::ipv4(0x0b000000 + number, 1))};
    if (!peer.path) continue;
    ++taken;
    receiver.packer().send(peer, Purpose::kOverlay, receiver.packer().draft());
  }
  EXPECT_EQ(taken, 1024);
  EXPECT_LE(flushed(receiver).size(), 256 + 1);
}

TEST_F(Addresses, ThoseThatLeadToNoSinglePeerAreRefused) {
  prove();
  const Inbound in = hear_from(kSenderAddress);
  Address loopback6{.port = 1};
  loopback6.host.back() = 1;
  for (const Address& address :
       {Address::ipv4(0x7f000001, 1), Address::ipv4(0xa9fe0101, 1), loopback6}) {
    EXPECT_FALSE(receiver.paths().hear_of(in, address)) << address.text();
  }
  for (const std::uint32_t host : {0U, 0xe0000001U, 0xffffffffU}) {
    EXPECT_FALSE(Address::unpack(Address::ipv4(host, 1).pack()));
  }
  EXPECT_FALSE(Address::unpack(Address{{0xff, 2}, 1}.pack()));
}

TEST_F(Addresses, AReplayFromElsewhereNeitherMovesALinkNorIsBelieved) {
  prove();
  const std::string payload = send({"hello"}).at(0).payload;
  ASSERT_TRUE(receiver.receive(kNow, kSenderAddress, payload));
  EXPECT_FALSE(receiver.receive(kNow, kVictim, payload));
  EXPECT_GT(bytes_to({Tag{1}, kSenderAddress}), 200 * 45);
}

TEST_F(Addresses, OneSourceCannotFillTheTablesOrTakeAllTheTime) {
  prove();
  int taken = 0;
  for (std::uint32_t tag = 10; tag < 3000; ++tag) {
    taken += receiver.receive(kNow, kVictim, frame({.sender = Tag{tag}}, "\x18\x01")) ? 1 : 0;
  }
  EXPECT_EQ(taken, 16);
  for (int count = 0; count < 3000; ++count) {
    taken += receiver.receive(kNow, kVictim, frame({.sender = Tag{10}}, "\x18\x01")) ? 1 : 0;
  }
  EXPECT_LT(taken, 1100);
  EXPECT_TRUE(hear_from(kSenderAddress).is_proven);
}

TEST_F(Addresses, AnOpenAnswerIsAtMostThreeTimesTheQuestion) {
  wire::Packet knock;
  knock.mutable_knock();
  sender.open_packets().ask(sender.paths().to(kAddress), knock);
  const Inbound in = receiver.receive(kNow, kVictim, flushed(sender).at(0).payload).value();
  wire::Packet large;
  for (int number = 0; number < 200; ++number) large.add_profiles_wanted(number * 2654435761U);
  receiver.open_packets().reply(in, large);
  const std::vector<Datagram> answers = flushed(receiver);
  ASSERT_EQ(answers.size(), 1);
  EXPECT_LE(answers[0].payload.size() + kIpUdpHeaderBytes, 3 * in.bytes);
}

TEST_F(Addresses, UnknownFieldsAreIgnored) {
  const std::string body("\x18\x05\xfa\x3e\x03new", 8);  // A beacon, and field 1,007.
  const auto in = receiver.receive(kNow, kVictim, frame({.sender = Tag{1}}, body));
  EXPECT_EQ(in.value().packet.beacon(), 5);
}

TEST_F(Addresses, OneThatIsKeptCanStillBeCalledWhenItsSponsorHasLongBeenSilent) {
  Sources sources(1, 100);
  sources.hear(kSenderAddress, 100, kNow, true)->prover = Tag{1};
  ASSERT_TRUE(sources.hear_of(kVictim, {Tag{1}, kSenderAddress}, kNow));
  for (Time now = kNow; now < kNow + 3min; now += 10s) {
    sources.keep(kVictim, now);
    sources.sweep(now);
  }
  EXPECT_TRUE(sources.pay_for(*sources.find(kVictim), 100, kNow + 3min));
}

TEST_F(Addresses, TheAnchorOfAHeldPathCanStillBeCalledMinutesLater) {
  prove();
  const Endpoint hidden{Tag{8}, receiver.paths().to(Address::ipv4(0x0a000008, 1), Tag{8})};
  wire::Packet& part = sender.packer().draft();
  Directions{.tag = hidden.tag, .outside = hidden.path.address(), .anchor = {Tag{9}, kVictim}}
      .write(*part.add_directions());
  sender.packer().send({Tag{2}, sender.paths().to(kAddress)}, Purpose::kOverlay, part);
  ASSERT_TRUE(receiver.receive(kNow, kSenderAddress, flushed(sender).at(0).payload));
  for (Time now = kNow; now < kNow + 3min; now += 1s) {
    receiver.begin_tick(now, 1);

    flushed(receiver);
  }
  wire::Packet& call = receiver.packer().draft();
  call.set_ring("0123456789");
  receiver.packer().send(hidden, Purpose::kOverlay, call);
  EXPECT_EQ(std::ranges::count(flushed(receiver), kVictim, &Datagram::to), 1);
}

TEST_F(Addresses, AHeldPathStaysProvenAndAReleasedOneIsForgotten) {
  prove();
  Path held = hear_from(kSenderAddress).sender.path;
  const auto idle = [&](Time from) {
    for (Time now = from; now < from + 3min; now += 1s) {
      receiver.begin_tick(now, 1);
      flushed(receiver);
    }
  };
  idle(kNow);
  EXPECT_TRUE(receiver.paths().is_proven(held));
  held = {};
  idle(kNow + 3min);
  EXPECT_FALSE(receiver.paths().is_proven(receiver.paths().to(kSenderAddress)));
}

TEST_F(Addresses, AnOverheardOneCanBeCalledLongAfterItsTellerFellSilent) {
  prove();
  const Endpoint peer{Tag{9},
                      receiver.paths().overhear(hear_from(kSenderAddress), kVictim, Tag{9})};
  for (Time now = kNow; now < kNow + 3min; now += 1s) {
    receiver.begin_tick(now, 1);
    flushed(receiver);
  }
  receiver.packer().send(peer, Purpose::kOverlay, receiver.packer().draft());
  EXPECT_EQ(std::ranges::count(flushed(receiver), kVictim, &Datagram::to), 1);
}

TEST_F(Addresses, OneThatWasJustFoundIsGoneAfterASweep) {
  Sources sources(1, 100);
  for (std::uint16_t port = 1; port <= 40; ++port) {
    sources.hear(Address::ipv4(0x0a000009, port), port, kNow, false);
  }
  for (std::uint16_t port = 1; port <= 40; ++port) {
    EXPECT_EQ(sources.find(Address::ipv4(0x0a000009, port))->credit, 3 * port);
  }
  sources.sweep(kNow + 1min);
  EXPECT_EQ(sources.find(Address::ipv4(0x0a000009, 40)), nullptr);
}

}  // namespace
}  // namespace earshot::net
