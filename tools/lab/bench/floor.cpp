#include "tools/lab/bench/floor.h"

#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <span>
#include <system_error>
#include <thread>
#include <vector>

#include "common/base/clock.h"
#include "common/platform/descriptor.h"
#include "common/platform/posix/address.h"
#include "common/platform/process.h"
#include "peer/net/datagram.h"
#include "tools/launch/swarm/process.h"

namespace earshot::bench {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kBatch = 16;
constexpr std::size_t kPartners = 6;
constexpr Duration kLeastWarmUp = 1s;
constexpr Duration kWarmUpPerProcess = 2ms;

[[noreturn]] void fail(const char* what) {
  throw std::system_error(errno, std::generic_category(), what);
}

struct Station {
  platform::Descriptor socket;
  platform::SocketAddress address;
};

// On an address of its own, as a local swarm's daemon is.
Station open_station(std::size_t index) {
  constexpr std::uint32_t kFirstHost = 0x7f010001;
  Station station{
      platform::Descriptor(socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)),
      platform::to_socket_address(
          {net::Address::ipv4(kFirstHost + static_cast<std::uint32_t>(index), 0).host})};
  socklen_t size = station.address.size();
  if (!station.socket || bind(station.socket.get(), &station.address.any, size) != 0 ||
      getsockname(station.socket.get(), &station.address.any, &size) != 0) {
    fail("cannot open a socket for the floor");
  }
  return station;
}

double cpu_seconds() { return to_seconds(platform::cpu_time()); }

/// One process's work.
class Talker {
 public:
  Talker(const Load& load, std::span<Station> stations, std::size_t index)
      : load_(load), stations_(stations), index_(index) {}

  /// Returns its totals from `begin` on.
  Floor run(Time begin) {
    const auto phase = load_.tick * static_cast<int>(index_ * 37 % 101) / 101;
    const auto early_ticks = (begin - monotonic_now()) / load_.tick;
    Time due = begin + phase - load_.tick * std::max<std::int64_t>(early_ticks, 0);
    // A game's frames are out of step with the ticks.
    if (load_.frames_per_second > 0)
      next_frame_ = due + load_.tick * static_cast<int>(index_ * 53 % 103) / 103;
    for (; due < begin; due += load_.tick) tick(due);
    totals_ = {.cpu = -cpu_seconds()};
    for (; due < begin + load_.length; due += load_.tick) tick(due);
    totals_.cpu += cpu_seconds();
    return totals_;
  }

 private:
  void wake_at(Time due) {
    std::this_thread::sleep_for(due - monotonic_now());
    const int socket = stations_[index_].socket.get();
    for (std::size_t count = kBatch; count == kBatch;
         totals_.received += static_cast<double>(count)) {
      for (std::size_t i = 0; i < kBatch; ++i) aim(i, sender_, buffer_.size());
      count = static_cast<std::size_t>(
          std::max(recvmmsg(socket, messages_.data(), kBatch, 0, nullptr), 0));
    }
  }

  void tick(Time due) {
    for (; next_frame_ < due; next_frame_ += from_seconds(1 / load_.frames_per_second))
      wake_at(next_frame_);
    wake_at(due);
    const int socket = stations_[index_].socket.get();
    for (owed_ += load_.datagrams_per_second * to_seconds(load_.tick); owed_ >= 1;) {
      const std::size_t count = std::min(static_cast<std::size_t>(owed_), kBatch);
      for (std::size_t i = 0; i < count; ++i) {
        aim(i, stations_[(index_ + 1 + turn_++ % kPartners) % stations_.size()].address,
            load_.payload_bytes);
      }
      totals_.sent += std::max(sendmmsg(socket, messages_.data(), count, 0), 0);
      owed_ -= static_cast<double>(count);
    }
  }

  void aim(std::size_t slot, platform::SocketAddress& address, std::size_t bytes) {
    vectors_[slot] = {buffer_.data(), bytes};
    msghdr& header = messages_[slot].msg_hdr;
    header.msg_name = &address;
    header.msg_namelen = sizeof(address.ipv4);
    header.msg_iov = &vectors_[slot];
    header.msg_iovlen = 1;
  }

  const Load& load_;
  std::span<Station> stations_;
  std::size_t index_;
  Floor totals_;
  Time next_frame_ = Time::max();
  double owed_ = 0;
  std::size_t turn_ = 0;
  platform::SocketAddress sender_{};
  std::array<char, net::kMaxPayloadBytes> buffer_{};
  std::array<iovec, kBatch> vectors_{};
  std::array<mmsghdr, kBatch> messages_{};
};

/// The forked processes, and the memory in which each leaves its totals.
class Children {
 public:
  explicit Children(std::size_t count) {
    void* memory = mmap(nullptr, count * sizeof(Floor), PROT_READ | PROT_WRITE,
                        MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) fail("cannot map memory for the floor");
    totals_ = {static_cast<Floor*>(memory), count};
  }
  ~Children() {
    for (const pid_t child : running_) kill(child, SIGKILL);
    for (const pid_t child : running_) waitpid(child, nullptr, 0);
    munmap(totals_.data(), totals_.size_bytes());
  }
  Children(const Children&) = delete;
  Children& operator=(const Children&) = delete;

  void start(const Load& load, std::span<Station> stations, Time begin) {
    const std::size_t index = running_.size();
    const pid_t child = fork();
    if (child < 0) fail("cannot start a process for the floor");
    if (child > 0) return running_.push_back(child);
    const swarm::Spawning how = swarm::as_one_of(load.processes, load.tick);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    prctl(PR_SET_TIMERSLACK, std::chrono::nanoseconds(how.timer_slack).count());
    setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + how.niceness);
    totals_[index] = Talker(load, stations, index).run(begin);
    _exit(0);
  }

  [[nodiscard]] std::span<const Floor> wait() {
    for (; !running_.empty(); running_.pop_back()) {
      int status = 0;
      if (waitpid(running_.back(), &status, 0) < 0 || status != 0) {
        running_.pop_back();
        throw std::runtime_error("a process of the floor " + swarm::describe_status(status));
      }
    }
    return totals_;
  }

 private:
  std::span<Floor> totals_;
  std::vector<pid_t> running_;
};

}  // namespace

std::optional<Floor> measure_floor(const Load& load, swarm::RunClock& clock) {
  std::vector<Station> stations;
  stations.reserve(load.processes);
  for (std::size_t index = 0; index < load.processes; ++index)
    stations.push_back(open_station(index));
  const Time begin =
      monotonic_now() + kLeastWarmUp + kWarmUpPerProcess * static_cast<int>(load.processes);
  Children children(load.processes);
  for (std::size_t index = 0; index < load.processes; ++index)
    children.start(load, stations, begin);
  clock.sleep_until(begin + load.length + clock.offset());
  if (clock.interrupts() > 0) return std::nullopt;

  Floor mean;
  const double share = 1 / (static_cast<double>(load.processes) * to_seconds(load.length));
  for (const Floor& totals : children.wait()) {
    mean.cpu += totals.cpu * share;
    mean.sent += totals.sent * share;
    mean.received += totals.received * share;
  }
  return mean;
}

}  // namespace earshot::bench
