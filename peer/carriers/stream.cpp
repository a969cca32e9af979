#include "peer/carriers/stream.h"

#include <algorithm>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <optional>
#include <vector>

namespace earshot::carriers {
namespace {

// What waits in the kernel is out of date by the time that it arrives, and costs memory.
constexpr int kSendBufferBytes = 64 << 10;
constexpr std::chrono::milliseconds kThrottleWait{50};

Transfer outcome_of(std::size_t bytes, Error error, Transfer::Outcome waiting) {
  if (error == boost::asio::error::would_block) return {waiting};
  return error ? Transfer{} : Transfer{Transfer::Outcome::kDone, bytes};
}

}  // namespace

boost::asio::ip::address host_of(const net::Address& address) {
  const boost::asio::ip::address_v6 host(address.host);
  if (!address.is_ipv4()) return host;
  return make_address_v4(boost::asio::ip::v4_mapped, host);
}

net::Address address_of(const boost::asio::ip::address& host, std::uint16_t port) {
  return host.is_v4() ? net::Address::ipv4(host.to_v4().to_uint(), port)
                      : net::Address{host.to_v6().to_bytes(), port};
}

struct Stream::State : std::enable_shared_from_this<State> {
  using Attempt = std::function<Transfer()>;

  explicit State(Tcp::socket given) : socket(std::move(given)), throttle(socket.get_executor()) {}

  void charge(double bytes) {
    for (const auto& limit : limits) limit->spend(bytes);
  }

  [[nodiscard]] bool is_throttled() {
    return std::ranges::any_of(limits, [](const auto& limit) {
      limit->refill(monotonic_now());
      return !limit->has_any();
    });
  }

  Transfer read_raw(std::span<char> into) {
    if (socket.is_open() && is_throttled()) return {Transfer::Outcome::kWantsRead};
    Error error;
    const std::size_t bytes =
        socket.read_some(boost::asio::buffer(into.data(), into.size()), error);
    charge(static_cast<double>(bytes));
    return outcome_of(bytes, error, Transfer::Outcome::kWantsRead);
  }

  Transfer write_raw(std::span<const char> bytes) {
    Error error;
    const std::size_t written =
        socket.write_some(boost::asio::buffer(bytes.data(), bytes.size()), error);
    return outcome_of(written, error, Transfer::Outcome::kWantsWrite);
  }

  // Until it is done or has failed. The handler is never called from within the first try.
  void repeat(Attempt attempt, Done done) {
    using enum Transfer::Outcome;
    const Transfer transfer = attempt();
    if (transfer.outcome == kDone || transfer.outcome == kFailed) {
      return boost::asio::post(socket.get_executor(), [transfer, done = std::move(done)] {
        done(transfer.outcome == kDone ? Error() : boost::asio::error::connection_reset,
             transfer.bytes);
      });
    }
    auto again = [self = shared_from_this(), attempt = std::move(attempt),
                  done = std::move(done)](Error error) mutable {
      error ? done(error, 0) : self->repeat(std::move(attempt), std::move(done));
    };
    if (transfer.outcome == kWantsRead && is_throttled()) {
      throttle.expires_after(kThrottleWait);
      throttle.async_wait(std::move(again));
    } else {
      socket.async_wait(
          transfer.outcome == kWantsRead ? Tcp::socket::wait_read : Tcp::socket::wait_write,
          std::move(again));
    }
  }

  Tcp::socket socket;
  boost::asio::steady_timer throttle;
  std::vector<std::shared_ptr<Allowance>> limits;
  std::optional<TlsSession> tls;
};

Stream::Stream(Tcp::socket socket) : state_(std::make_shared<State>(std::move(socket))) {}

void Stream::start(std::shared_ptr<const Tls> tls, const std::string& host) {
  State* state = state_.get();
  // If these fail, so will the first read.
  Error ignored;
  // NOLINTBEGIN(bugprone-unused-return-value)
  state->socket.non_blocking(true, ignored);
  state->socket.set_option(Tcp::no_delay(true), ignored);
  state->socket.set_option(Tcp::socket::send_buffer_size(kSendBufferBytes), ignored);
  // NOLINTEND(bugprone-unused-return-value)
  if (!tls) return;
  state->tls.emplace(
      std::move(tls),
      TlsSession::Wire{[state](std::span<char> into) { return state->read_raw(into); },
                       [state](std::span<const char> bytes) { return state->write_raw(bytes); }},
      host);
}

void Stream::limit_by(std::shared_ptr<Allowance> bytes) {
  state_->limits.push_back(std::move(bytes));
}
void Stream::charge(double bytes) { state_->charge(bytes); }
std::string Stream::tls_failure() const { return state_->tls ? state_->tls->failure() : ""; }
Tcp::socket& Stream::next_layer() { return state_->socket; }

void Stream::read(std::span<char> into, Done done) {
  state_->repeat(
      [state = state_.get(), into] {
        if (into.empty()) return Transfer{Transfer::Outcome::kDone};
        return state->tls ? state->tls->read(into) : state->read_raw(into);
      },
      std::move(done));
}

void Stream::write(std::string bytes, Done done) {
  state_->repeat(
      [state = state_.get(), bytes = std::move(bytes)] {
        if (bytes.empty()) return Transfer{Transfer::Outcome::kDone};
        return state->tls ? state->tls->write(bytes) : state->write_raw(bytes);
      },
      std::move(done));
}

}  // namespace earshot::carriers
