#pragma once

#include <earshot.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "tests/support/wait.h"

namespace earshot::test {

using Peer = std::unique_ptr<earshot_peer, void (*)(earshot_peer*)>;

inline Peer create(const std::vector<std::string>& options, earshot_result expected = EARSHOT_OK) {
  std::vector<const char*> list(options.size() + 1);
  std::ranges::transform(options, list.begin(), &std::string::c_str);
  earshot_peer* peer = nullptr;
  EXPECT_EQ(earshot_create(list.data(), &peer), expected) << earshot_error();
  return {peer, earshot_destroy};
}

inline std::string text_of(const std::uint8_t* data, std::size_t size) {
  return {data, data + size};
}

class CApi : public testing::Test {
 protected:
  bool poll_until(const std::function<bool()>& condition) {
    return test::wait_until([&] {
      for (const Peer* peer : {&red, &blue}) {
        if (*peer) earshot_poll(peer->get());
      }
      return condition();
    });
  }

  const earshot_event* wait_for(const Peer& peer, earshot_event_kind kind) {
    const earshot_event* event = nullptr;
    const bool came = poll_until([&] {
      while ((event = earshot_next_event(peer.get())) != nullptr && event->kind != kind) {
      }
      return event != nullptr;
    });
    if (!came) throw std::runtime_error("the event never came");
    return event;
  }

  Peer red = create({"position=100,100", "world=500x400", "rate=60"});
  Peer blue = create({"position=150,100", std::string("join=") + earshot_address(red.get())});
};

}  // namespace earshot::test
