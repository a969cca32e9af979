#include <gmock/gmock.h>

#include "peer/net/stream_message.h"
#include "peer/net/stream_url.h"

namespace earshot::net {
namespace {

TEST(StreamUrls, HaveOneSpelling) {
  for (const auto& [given, meant] : std::vector<std::pair<std::string, std::string>>{
           {"ws://127.0.0.1:7000", "ws://127.0.0.1:7000"},
           {"WSS://Relay.Example/", "wss://relay.example:443"},
           {"ws://[::1]", "ws://[::1]:80"},
           {"wss://[::1]:8443/World/?a=1", "wss://[::1]:8443/World/?a=1"}}) {
    EXPECT_EQ(StreamUrl::parse("--join", given).text(), meant);
    EXPECT_EQ(StreamUrl::parse("--join", given).address(),
              StreamUrl::parse("--join", meant).address());
  }
}

TEST(StreamUrls, CannotSmuggleAnythingIntoARequest) {
  for (const std::string& text : {std::string("ws"),
                                  {"ws://"},
                                  {"http://a:1"},
                                  {"ws://a:0"},
                                  {"ws://a:65536"},
                                  {"ws://a:1x"},
                                  {"ws://me@a"},
                                  {"ws://::1"},
                                  {"ws://a/b c"},
                                  {"ws://a/\r\nX: y"},
                                  "ws://a/" + std::string(100, 'b')})
    EXPECT_FALSE(StreamUrl::parse(text)) << text;
}

TEST(StreamsAndSpareSockets, CannotBeTold) {
  EXPECT_FALSE(Address::unpack(Address::stream(5).pack()));
  EXPECT_FALSE(Address::unpack(Address::spare_socket(5).pack()));
  EXPECT_EQ(Address::unpack(Address::veiled(0xffffff00).pack()), Address::veiled(0xffffff00));
  EXPECT_FALSE(Address::veiled(7).is_udp());
}

TEST(StreamMessages, HoldWholeDatagramsAndNothingElse) {
  std::string message;
  ASSERT_TRUE(append_datagram("a", message) && append_datagram(std::string(1200, 'b'), message));
  std::vector<std::size_t> sizes;
  const auto take = [&](std::string_view payload) { sizes.push_back(payload.size()); };
  EXPECT_TRUE(for_each_datagram(message, take));
  EXPECT_THAT(sizes, testing::ElementsAre(1, 1200));
  EXPECT_FALSE(for_each_datagram(message + "x", take));
  EXPECT_FALSE(for_each_datagram(message.substr(0, 100), take));
  EXPECT_FALSE(for_each_datagram(std::string("\x04\xb1") + std::string(1201, 'c'), take));
}

}  // namespace
}  // namespace earshot::net
