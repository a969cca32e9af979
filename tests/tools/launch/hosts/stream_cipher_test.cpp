#include "tools/launch/hosts/stream_cipher.h"

#include <gmock/gmock.h>

namespace earshot::hosts {
namespace {

using testing::HasSubstr;
using testing::Not;
using testing::ThrowsMessage;

struct Ends {
  explicit Ends(std::string_view hosts_token = "sesame") : host(Side::kHost, hosts_token) {
    EXPECT_EQ(launcher.shake_hands(host.opening()), std::nullopt);
    hosts_proof = host.shake_hands(launcher.opening()).value();
  }
  void finish() {
    EXPECT_EQ(host.shake_hands(launcher.shake_hands(hosts_proof).value()), std::nullopt);
  }

  StreamCipher host;
  StreamCipher launcher{Side::kLauncher, "sesame"};
  std::string hosts_proof;
};

TEST(StreamCipher, HidesMessagesInBothDirections) {
  Ends ends;
  ends.finish();
  const std::string order = ends.launcher.seal("the world's key");
  EXPECT_THAT(order, Not(HasSubstr("key")));
  EXPECT_EQ(ends.host.open(order), "the world's key");
  EXPECT_EQ(ends.launcher.open(ends.host.seal("a log")), "a log");
}

TEST(StreamCipher, RefusesAHostWithAnotherTokenOrNone) {
  for (const char* token : {"sesam", ""}) {
    Ends ends(token);
    EXPECT_THAT([&] { ends.finish(); }, ThrowsMessage<std::runtime_error>(HasSubstr("token")));
    EXPECT_FALSE(ends.launcher.is_established());
  }
}

TEST(StreamCipher, RefusesAProofThatIsMirroredOrOfAnotherConnection) {
  Ends first;
  EXPECT_THROW(std::ignore = first.host.shake_hands(first.hosts_proof), std::runtime_error);

  StreamCipher second(Side::kLauncher, "sesame");
  std::ignore = second.shake_hands(first.host.opening());
  EXPECT_THROW(std::ignore = second.shake_hands(first.hosts_proof), std::runtime_error);
}

TEST(StreamCipher, OpensNoFrameThatIsAlteredRepeatedOrEarly) {
  Ends ends;
  ends.finish();
  const std::string first = ends.host.seal("one");
  const std::string second = ends.host.seal("two");
  std::string altered = first;
  altered[2] ^= 1;
  EXPECT_EQ(ends.launcher.open(altered), std::nullopt);
  EXPECT_EQ(ends.launcher.open(second), std::nullopt);
  EXPECT_EQ(ends.launcher.open(first), "one");
  EXPECT_EQ(ends.launcher.open(first), std::nullopt);
}

}  // namespace
}  // namespace earshot::hosts
