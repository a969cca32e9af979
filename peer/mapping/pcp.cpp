// PCP and its forerunner NAT-PMP, which share a port and a way of asking.

#include <array>
#include <asio/io_context.hpp>
#include <asio/ip/udp.hpp>
#include <functional>

#include "common/identity/bytes.h"
#include "common/keys/keys.h"
#include "common/platform/system_macros.h"
#include "peer/mapping/protocol.h"

namespace earshot::mapping {
namespace {

using namespace std::chrono_literals;

std::string big_endian(std::uint64_t number, std::size_t size) {
  std::string bytes(size, '\0');
  for (; size > 0; number >>= 8U) bytes[--size] = static_cast<char>(number);
  return bytes;
}

/// Asks the router, and asks again while it is silent.
class Gateway {
 public:
  using Fits = std::function<bool(std::string_view answer)>;

  explicit Gateway(const net::Address& address) {
    // A connected socket takes nobody else's answers. If it fails, so will the questions.
    std::error_code ignored;
    const auto host = make_address_v4(asio::ip::v4_mapped, asio::ip::address_v6(address.host));
    socket_.connect({host, address.port}, ignored);  // NOLINT(bugprone-unused-return-value)
  }

  /// Ours, as the router sees it.
  [[nodiscard]] net::Address local(std::uint16_t port) const {
    std::error_code ignored;
    return net::Address::ipv4(socket_.local_endpoint(ignored).address().to_v4().to_uint(), port);
  }

  /// Empty if no answer fits.
  [[nodiscard]] std::string ask(const std::string& question, const Fits& fits) {
    for (const auto patience : {250ms, 500ms}) {
      std::error_code error;
      socket_.send(asio::buffer(question), 0, error);
      std::array<char, 1100> buffer{};
      std::size_t size = 0;
      socket_.async_receive(asio::buffer(buffer),
                            [&](std::error_code /*error*/, std::size_t bytes) { size = bytes; });
      context_.restart();
      if (context_.run_for(patience) == 0) {
        socket_.cancel(error);  // NOLINT(bugprone-unused-return-value)
        context_.run();
      }
      if (const std::string_view answer(buffer.data(), size); fits(answer))
        return std::string(answer);
    }
    return {};
  }

 private:
  asio::io_context context_;
  asio::ip::udp::socket socket_{context_};
};

class Pcp final : public Protocol {
 public:
  Pcp(const net::Address& gateway, std::uint16_t port)
      : gateway_(gateway),
        port_(port),
        nonce_(identity::view_of(keys::fresh_key()).substr(0, kNonceBytes)) {}

  [[nodiscard]] std::string_view name() const override { return "PCP"; }

  [[nodiscard]] std::optional<net::PortMapping> map() override {
    const std::string answer = request(kLease);
    if (answer.empty()) return std::nullopt;
    const auto outside = net::Address::unpack(answer.substr(44, 16) + answer.substr(42, 2));
    if (!outside) return std::nullopt;
    outside_ = *outside;
    return net::PortMapping{outside_, gateway_.local(port_)};
  }

  void unmap() override { std::ignore = request(0s); }

 private:
  static constexpr std::size_t kNonceBytes = 12;

  [[nodiscard]] std::string request(std::chrono::seconds lease) {
    constexpr std::uint32_t kVersionAndMap = 0x02010000;
    constexpr std::uint32_t kSuccess = 0x02810000;
    constexpr std::uint32_t kUdp = 17U << 24U;
    const std::string subject = nonce_ + big_endian(kUdp, 4) + big_endian(port_, 2);
    const std::string question =
        big_endian(kVersionAndMap, 4) + big_endian(static_cast<std::uint64_t>(lease.count()), 4) +
        std::string(identity::view_of(gateway_.local(port_).host)) + subject +
        big_endian(outside_.port, 2) + std::string(identity::view_of(outside_.host));
    return gateway_.ask(question, [&](std::string_view answer) {
      return answer.size() >= question.size() && answer.starts_with(big_endian(kSuccess, 4)) &&
             answer.substr(24).starts_with(subject);
    });
  }

  Gateway gateway_;
  std::uint16_t port_;
  std::string nonce_;
  net::Address outside_ = net::Address::ipv4(0, port_);  // As we would have it.
};

class NatPmp final : public Protocol {
 public:
  NatPmp(const net::Address& gateway, std::uint16_t port) : gateway_(gateway), port_(port) {}

  [[nodiscard]] std::string_view name() const override { return "NAT-PMP"; }

  [[nodiscard]] std::optional<net::PortMapping> map() override {
    const std::string host = ask(big_endian(0, 2), 12);
    const std::string port = host.empty() ? "" : request(wanted_, kLease);
    const auto outside =
        port.empty() ? std::nullopt : net::Address::unpack(host.substr(8, 4) + port.substr(10, 2));
    if (!outside) return std::nullopt;
    wanted_ = outside->port;
    return net::PortMapping{*outside, gateway_.local(port_)};
  }

  void unmap() override { std::ignore = request(0, 0s); }

 private:
  [[nodiscard]] std::string request(std::uint16_t outside_port, std::chrono::seconds lease) {
    constexpr std::uint32_t kMapUdp = 0x00010000;
    return ask(big_endian(kMapUdp, 4) + big_endian(port_, 2) + big_endian(outside_port, 2) +
                   big_endian(static_cast<std::uint64_t>(lease.count()), 4),
               16);
  }

  // A success has the question's code plus 128, and the result 0.
  [[nodiscard]] std::string ask(const std::string& question, std::size_t answer_size) {
    const std::string success =
        big_endian((128U + static_cast<unsigned char>(question[1])) << 16U, 4);
    return gateway_.ask(question, [&](std::string_view answer) {
      return answer.size() >= answer_size && answer.starts_with(success);
    });
  }

  Gateway gateway_;
  std::uint16_t port_;
  std::uint16_t wanted_ = port_;
};

}  // namespace

std::unique_ptr<Protocol> make_pcp(const net::Address& gateway, std::uint16_t port) {
  return std::make_unique<Pcp>(gateway, port);
}

std::unique_ptr<Protocol> make_nat_pmp(const net::Address& gateway, std::uint16_t port) {
  return std::make_unique<NatPmp>(gateway, port);
}

}  // namespace earshot::mapping
