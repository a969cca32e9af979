#pragma once

#include <string>
#include <vector>

#include "tools/analysis/run/run_folder.h"
#include "tools/lab/scenario/scenario.h"

namespace earshot::swarm {

/// The flags that make earshotd play this peer, but for --listen, --log and --join. Writes the
/// peer's track into the folder, if it has one.
[[nodiscard]] std::vector<std::string> prepare_daemon(const scenario::Scenario& scenario,
                                                      const scenario::PlannedPeer& peer,
                                                      const run::RunFolder& folder,
                                                      Duration clock_offset);

/// What a latency matrix adds on the way to that peer, for member::Membership.
[[nodiscard]] std::vector<double> delays_to(std::size_t receiver, const network::Faults& faults);

/// Across hosts, a peer's port must tell its side of a partition and its row of a latency matrix.
/// So it leaves the same remainder by this as its index does. Zero if any port will do.
[[nodiscard]] std::size_t port_modulus(const network::Faults& faults);

/// Throws InputError if that leaves such a router too few ports.
void require_ports_for(network::NatKind nat, const network::Faults& faults);

/// The longest that the scenario's network holds back an ordinary datagram.
[[nodiscard]] Duration usual_delay(const scenario::Scenario& scenario);

/// The flags of `earshot world`, but for --listen, --log and --store.
[[nodiscard]] std::vector<std::string> server_args(const scenario::Scenario& scenario,
                                                   Duration clock_offset);

}  // namespace earshot::swarm
