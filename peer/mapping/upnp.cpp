#include <miniupnpc/miniupnpc.h>
#include <miniupnpc/upnpcommands.h>

#include <array>
#include <asio/ip/address_v4.hpp>

#include "common/platform/process.h"
#include "common/platform/system_macros.h"
#include "peer/mapping/protocol.h"

namespace earshot::mapping {
namespace {

class Upnp final : public Protocol {
 public:
  explicit Upnp(std::uint16_t port) : port_(port) {}
  ~Upnp() override { FreeUPNPUrls(&urls_); }
  Upnp(const Upnp&) = delete;
  Upnp& operator=(const Upnp&) = delete;

  [[nodiscard]] std::string_view name() const override { return "UPnP"; }

  [[nodiscard]] std::optional<net::PortMapping> map() override {
    constexpr int kPortIsTaken = 718;
    constexpr int kTries = 4;
    constexpr unsigned kLowestPort = 1024;
    if (urls_.controlURL == nullptr && !find_router()) return std::nullopt;
    int result = add();
    for (int tried = 1; result == kPortIsTaken && tried < kTries; ++tried) {
      outside_port_ = static_cast<std::uint16_t>(kLowestPort + platform::system_entropy() %
                                                                   (UINT16_MAX - kLowestPort));
      result = add();
    }
    if (result != 0) return std::nullopt;
    Host outside{};
    UPNP_GetExternalIPAddress(urls_.controlURL, router_.first.servicetype, outside.data());
    const auto mapped = parse(outside, outside_port_);
    const auto local = parse(local_, port_);
    if (mapped && local) return net::PortMapping{*mapped, *local};
    unmap();
    return std::nullopt;
  }

  void unmap() override {
    UPNP_DeletePortMapping(urls_.controlURL, router_.first.servicetype,
                           std::to_string(outside_port_).c_str(), "UDP", nullptr);
  }

 private:
  using Host = std::array<char, 64>;

  [[nodiscard]] static std::optional<net::Address> parse(const Host& text, std::uint16_t port) {
    std::error_code error;
    const auto host = asio::ip::make_address_v4(text.data(), error);
    return error ? std::nullopt
                 : net::Address::unpack(net::Address::ipv4(host.to_uint(), port).pack());
  }

  [[nodiscard]] bool find_router() {
    constexpr int kPatienceMs = 1000;
    constexpr int kConnected = 1;
    int error = 0;
    const std::unique_ptr<UPNPDev, void (*)(UPNPDev*)> devices(
        upnpDiscover(kPatienceMs, nullptr, nullptr, UPNP_LOCAL_PORT_ANY, 0, 2, &error),
        freeUPNPDevlist);
#if MINIUPNPC_API_VERSION < 18
    return UPNP_GetValidIGD(devices.get(), &urls_, &router_, local_.data(),
                            static_cast<int>(local_.size())) == kConnected;
#else
    return UPNP_GetValidIGD(devices.get(), &urls_, &router_, local_.data(),
                            static_cast<int>(local_.size()), nullptr, 0) == kConnected;
#endif
  }

  [[nodiscard]] int add() {
    constexpr int kOnlyPermanentLeases = 725;
    const auto add_for = [&](std::chrono::seconds lease) {
      return UPNP_AddPortMapping(urls_.controlURL, router_.first.servicetype,
                                 std::to_string(outside_port_).c_str(),
                                 std::to_string(port_).c_str(), local_.data(), "Earshot", "UDP",
                                 nullptr, std::to_string(lease.count()).c_str());
    };
    const int result = add_for(kLease);
    return result == kOnlyPermanentLeases ? add_for({}) : result;
  }

  std::uint16_t port_;
  std::uint16_t outside_port_ = port_;
  UPNPUrls urls_{};
  IGDdatas router_{};
  Host local_{};
};

}  // namespace

std::unique_ptr<Protocol> make_upnp(std::uint16_t port) { return std::make_unique<Upnp>(port); }

}  // namespace earshot::mapping
