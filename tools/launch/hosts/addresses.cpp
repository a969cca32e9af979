#include "tools/launch/hosts/addresses.h"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <fstream>
#include <map>
#include <optional>
#include <set>
#include <tuple>

#include "common/base/clock.h"
#include "common/base/errors.h"
#include "common/base/numbers.h"
#include "proto/host.pb.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::hosts {
namespace {

struct Network {
  Ipv4 address = 0;
  Ipv4 mask = 0;

  friend auto operator<=>(const Network&, const Network&) = default;
  [[nodiscard]] bool holds(Ipv4 other) const { return ((other ^ address) & mask) == 0; }
};

constexpr Network kLoopback{0x7f000000, 0xff000000};
constexpr Network kLinkLocal{0xa9fe0000, 0xffff0000};

// An address alone is a network of one.
std::optional<Network> parse_network(std::string_view text) {
  const auto parts = split(text, "/");
  in_addr address{};
  if (parts.size() > 2 || inet_pton(AF_INET, std::string(parts[0]).c_str(), &address) != 1) {
    return std::nullopt;
  }
  const auto bits = parts.size() == 2 ? parse_integer_flag("--interface", parts[1], 1, 32) : 32;
  return Network{ntohl(address.s_addr), ~Ipv4{0} << (32 - bits)};
}

Network network_of(const host::Interface& interface) {
  return {interface.address() & interface.mask(), interface.mask()};
}

Ipv4 ipv4_of(const sockaddr* address) {
  return ntohl(reinterpret_cast<const sockaddr_in*>(address)->sin_addr.s_addr);
}

[[noreturn]] void fail_for(const host::Hello& hello, std::string_view wanted) {
  std::vector<std::string> all;
  for (const host::Interface& interface : hello.interfaces()) {
    all.push_back(interface.name() + ' ' + ipv4_text(interface.address()));
  }
  throw std::runtime_error(swarm::printable(fmt::format(
      "host {} has no {}; it has {}. Choose with --interface NAME or --interface NETWORK/BITS",
      hello.name(),
      wanted.empty() ? "IPv4 address of its own that other hosts can reach"
                     : fmt::format("IPv4 address for --interface {}", wanted),
      fmt::join(all, ", "))));
}

}  // namespace

std::string ipv4_text(Ipv4 address) {
  return fmt::format("{}.{}.{}.{}", address >> 24U, address >> 16U & 255U, address >> 8U & 255U,
                     address & 255U);
}

void check_interface_flag(std::string_view wanted) {
  const bool is_name = !wanted.empty() && wanted.size() < IFNAMSIZ &&
                       wanted.find_first_of("/ ") == std::string_view::npos;
  if (is_name || parse_network(wanted)) return;
  throw InputError(fmt::format(
      "--interface: expected a name such as eth0, or a network such as 10.1.0.0/16, got \"{}\"",
      wanted));
}

void describe_this_host(host::Hello& hello) {
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  const char* slurm_name = std::getenv("SLURMD_NODENAME");
  hello.set_name(slurm_name != nullptr ? slurm_name : name.data());

  std::string boot;
  std::ifstream("/proc/sys/kernel/random/boot_id") >> boot;
  std::error_code ignored;
  hello.set_network_id(boot + std::filesystem::read_symlink("/proc/self/ns/net", ignored).string());
  hello.set_wall_clock((wall_now() - monotonic_now().time_since_epoch()).count());

  ifaddrs* list = nullptr;
  if (getifaddrs(&list) != 0) return;
  for (const ifaddrs* each = list; each != nullptr; each = each->ifa_next) {
    if (each->ifa_addr == nullptr || each->ifa_addr->sa_family != AF_INET) continue;
    if ((each->ifa_flags & IFF_RUNNING) == 0) continue;
    host::Interface& interface = *hello.add_interfaces();
    interface.set_name(each->ifa_name);
    interface.set_address(ipv4_of(each->ifa_addr));
    interface.set_mask(ipv4_of(each->ifa_netmask));
  }
  freeifaddrs(list);
}

std::vector<Ipv4> choose_addresses(std::span<const host::Hello> hosts, std::string_view wanted) {
  std::set<std::string> machines;
  std::map<Ipv4, std::set<std::string>> owners;
  std::map<Network, std::set<std::string>> members;
  for (const host::Hello& hello : hosts) {
    machines.insert(hello.network_id());
    for (const host::Interface& interface : hello.interfaces()) {
      owners[interface.address()].insert(hello.network_id());
      members[network_of(interface)].insert(hello.network_id());
    }
  }
  const std::optional<Network> wanted_network = parse_network(wanted);
  const auto is_eligible = [&](const host::Interface& interface) {
    const Ipv4 address = interface.address();
    if (owners[address].size() > 1 || (kLoopback.holds(address) && machines.size() > 1))
      return false;
    if (wanted.empty()) return !kLinkLocal.holds(address);
    return wanted_network ? wanted_network->holds(address) : interface.name() == wanted;
  };

  std::vector<Ipv4> chosen;
  for (const host::Hello& hello : hosts) {
    const auto merit = [&](const host::Interface& interface) {
      return std::tuple(members[network_of(interface)].size(),
                        interface.address() == hello.route_to_launcher(),
                        !kLoopback.holds(interface.address()));
    };
    const host::Interface* best = nullptr;
    for (const host::Interface& interface : hello.interfaces()) {
      if (is_eligible(interface) && (best == nullptr || merit(interface) > merit(*best)))
        best = &interface;
    }
    if (best == nullptr) fail_for(hello, wanted);
    chosen.push_back(best->address());
  }
  return chosen;
}

}  // namespace earshot::hosts
