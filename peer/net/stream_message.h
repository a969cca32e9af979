#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "peer/net/datagram.h"

// A message of a stream holds datagrams, each after two bytes of length, the higher first.
namespace earshot::net {

inline constexpr std::size_t kMaxStreamMessageBytes = 16000;

/// False, and nothing is added, if the message is full.
[[nodiscard]] inline bool append_datagram(std::string_view payload, std::string& message) {
  if (message.size() + 2 + payload.size() > kMaxStreamMessageBytes) return false;
  message += static_cast<char>(payload.size() >> 8U);
  message += static_cast<char>(payload.size() & 0xffU);
  message += payload;
  return true;
}

/// False if the rest of the message is no datagram.
[[nodiscard]] bool for_each_datagram(std::string_view message, auto take) {
  while (message.size() > 2) {
    const std::size_t size =
        static_cast<unsigned char>(message[0]) * 256U + static_cast<unsigned char>(message[1]);
    if (size == 0 || size > kMaxPayloadBytes || 2 + size > message.size()) return false;
    take(message.substr(2, size));
    message.remove_prefix(2 + size);
  }
  return message.empty();
}

}  // namespace earshot::net
