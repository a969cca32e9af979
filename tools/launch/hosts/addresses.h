#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace earshot::host {
class Hello;
}

namespace earshot::hosts {

/// In host byte order.
using Ipv4 = std::uint32_t;

[[nodiscard]] std::string ipv4_text(Ipv4 address);

/// Throws InputError unless this is an interface's name, or a network such as 10.1.0.0/16.
void check_interface_flag(std::string_view wanted);

/// Fills in this machine's name, its interfaces and its clock.
void describe_this_host(host::Hello& hello);

/// For each host, the address at which the others can reach its peers. Unless `wanted` names an
/// interface or a network, that is never loopback or one that two machines have, such as Docker's
/// bridge. It prefers a network that the most hosts are on, and then the way to the launcher.
/// Throws std::runtime_error, naming the host and its interfaces, if one has no such address.
[[nodiscard]] std::vector<Ipv4> choose_addresses(std::span<const host::Hello> hosts,
                                                 std::string_view wanted);

}  // namespace earshot::hosts
