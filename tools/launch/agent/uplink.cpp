#include "tools/launch/agent/uplink.h"

#include <fmt/core.h>
#include <poll.h>

#include <cerrno>
#include <cstring>
#include <thread>

#include "common/base/clock.h"
#include "common/platform/posix/address.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::agent {
namespace {

using namespace std::chrono_literals;

constexpr Duration kTimeForMistakes = 10s;

// Blocks.
platform::Descriptor dial(const io::HostPort& launcher) {
  const io::Lookup found = io::look_up(launcher);
  std::string problem = found.error;
  for (const net::Address& address : found.addresses) {
    const platform::SocketAddress to = platform::to_socket_address({address.host, address.port});
    platform::Descriptor stream(socket(to.any.sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
    const timeval patience{.tv_sec = 5};
    setsockopt(stream.get(), SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
    if (connect(stream.get(), &to.any, to.size()) == 0) return stream;
    problem = errno == EINPROGRESS ? "no answer" : std::strerror(errno);
  }
  throw std::runtime_error(
      fmt::format("cannot reach the launcher at {}: {}", launcher.text(), problem));
}

std::uint32_t local_ipv4(int stream) {
  platform::SocketAddress address{};
  socklen_t size = sizeof(address);
  const bool known =
      getsockname(stream, &address.any, &size) == 0 && address.any.sa_family == AF_INET;
  return known ? ntohl(address.ipv4.sin_addr.s_addr) : 0;
}

}  // namespace

Uplink::Uplink(std::optional<io::HostPort> launcher, std::string token, host::Hello hello)
    : launcher_(std::move(launcher)),
      token_(std::move(token)),
      hello_(std::move(hello)),
      started_(monotonic_now()),
      last_heard_(started_) {}

bool Uplink::connect(Time now) {
  if (channel()) return false;
  if (!channel_) open_stream(now);
  return channel_ && shake_hands(now);
}

void Uplink::open_stream(Time now) {
  opened_ = now;
  if (!launcher_) {
    if (std::exchange(was_connected_, true)) return;
    channel_.emplace(hosts::Side::kHost, token_, platform::Descriptor(STDIN_FILENO),
                     platform::Descriptor(STDOUT_FILENO));
  } else if (!dialling_.valid() && now >= next_attempt_) {
    // Nobody waits for the thread, so a slow name server does not hold up the goodbye.
    std::packaged_task<platform::Descriptor()> task(
        [launcher = *launcher_] { return dial(launcher); });
    dialling_ = task.get_future();
    std::thread(std::move(task)).detach();
  } else if (dialling_.valid() && dialling_.wait_for(0s) == std::future_status::ready) {
    next_attempt_ = now + 1s;
    try {
      channel_.emplace(hosts::Side::kHost, token_, dialling_.get());
      was_connected_ = true;
    } catch (const std::runtime_error& error) {
      trouble_ = error.what();
    }
  }
}

bool Uplink::shake_hands(Time now) {
  if (!channel_->shake_hands()) {
    if (channel_->is_open() && now - opened_ < kPatience) return false;
    const std::string refusal = channel_->refusal();
    channel_.reset();
    trouble_ =
        refusal.empty() ? "the launcher did not answer" : "cannot use the launcher: " + refusal;
    // Later on, whoever takes the launcher's port must not be able to end the peers.
    if (!refusal.empty() && !was_established_ && now - started_ < kTimeForMistakes) {
      throw std::runtime_error(trouble_);
    }
    return false;
  }
  was_established_ = true;
  last_heard_ = now;
  trouble_.clear();
  hello_.set_route_to_launcher(local_ipv4(channel_->descriptor()));
  host::ToLauncher message;
  *message.mutable_hello() = hello_;
  send(message);
  return true;
}

void Uplink::send(const host::ToLauncher& message) {
  if (channel()) channel_->send(message);
}

void Uplink::serve(Duration wait, const std::function<void(const host::ToHost&)>& obey) {
  if (channel_) channel_->flush();
  pollfd watched{channel_ ? channel_->descriptor() : -1, POLLIN};
  // A pipe takes little at a time.
  poll(&watched, 1, channel_ && channel_->backlog() > 0 ? 2 : static_cast<int>(wait / 1ms));
  if (!channel()) return;

  for (host::ToHost order; channel_->receive(order);) {
    last_heard_ = monotonic_now();
    if (order.has_refusal()) {
      throw std::runtime_error("the launcher refuses this host: " +
                               swarm::printable(order.refusal()));
    }
    if (!order.has_ping()) {
      obey(order);
      continue;
    }
    host::ToLauncher answer;
    answer.mutable_pong()->set_ping(order.ping());
    answer.mutable_pong()->set_monotonic(last_heard_.time_since_epoch().count());
    channel_->send(answer);
    channel_->flush();
  }
  if (channel_->is_open() && monotonic_now() - last_heard_ < kPatience) return;
  trouble_ = "the launcher is gone";
  channel_.reset();
}

}  // namespace earshot::agent
