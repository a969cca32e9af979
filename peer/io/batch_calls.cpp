#include "peer/io/batch_calls.h"

#include <array>

#ifdef __linux__
#include <linux/sock_diag.h>
#endif

namespace earshot::driver {
namespace {

#ifdef __linux__
// Makes the call tell the whole length of a datagram that did not fit.
constexpr int kReceiveFlags = MSG_TRUNC;

mmsghdr* native(std::span<Message> messages) {
  static_assert(sizeof(Message) == sizeof(mmsghdr) &&
                offsetof(Message, length) == offsetof(mmsghdr, msg_len));
  return reinterpret_cast<mmsghdr*>(messages.data());
}
#else
constexpr int kReceiveFlags = 0;
#endif

template <typename Call>
int one_by_one(std::span<Message> messages, Call call) {
  int done = 0;
  for (Message& message : messages) {
    const ssize_t length = call(&message.header);
    if (length < 0) break;
    message.length = static_cast<unsigned>(length);
    ++done;
  }
  return done > 0 ? done : -1;
}

}  // namespace

int receive_messages([[maybe_unused]] Calls calls, int socket, std::span<Message> messages) {
#ifdef __linux__
  if (calls == Calls::kBatched) {
    return recvmmsg(socket, native(messages), messages.size(), kReceiveFlags, nullptr);
  }
#endif
  return one_by_one(messages, [=](msghdr* each) { return recvmsg(socket, each, kReceiveFlags); });
}

int send_messages([[maybe_unused]] Calls calls, int socket, std::span<Message> messages) {
#ifdef __linux__
  if (calls == Calls::kBatched) return sendmmsg(socket, native(messages), messages.size(), 0);
#endif
  return one_by_one(messages, [=](const msghdr* each) { return sendmsg(socket, each, 0); });
}

std::uint64_t count_socket_drops([[maybe_unused]] int socket) {
#ifdef __linux__
  std::array<std::uint32_t, SK_MEMINFO_VARS> memory{};
  socklen_t size = sizeof(memory);
  if (getsockopt(socket, SOL_SOCKET, SO_MEMINFO, memory.data(), &size) == 0) {
    return memory[SK_MEMINFO_DROPS];
  }
#endif
  return 0;
}

}  // namespace earshot::driver
