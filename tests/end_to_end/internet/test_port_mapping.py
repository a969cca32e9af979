"""--port-mapping, against miniupnpd on a strict router."""

import signal
from pathlib import Path

import pytest
from players import is_direct
from support import need, run, wait_until

CONFIG = """
ext_ifname=wan
listening_ip=lan
enable_natpmp={has_pcp}
enable_upnp={has_upnp}
secure_mode=yes
uuid=00000000-0000-0000-0000-000000000001
upnp_table_name=filter
upnp_nat_table_name=filter
allow 1024-65535 192.168.1.0/24 1024-65535
"""

CHAINS = """
table inet filter {
  chain miniupnpd {}
  chain prerouting_miniupnpd {}
  chain postrouting_miniupnpd {}
  chain in { type nat hook prerouting priority -100; jump prerouting_miniupnpd; }
  chain out { type nat hook postrouting priority 90; jump postrouting_miniupnpd; }
}
"""


@pytest.fixture
def network():
    # miniupnpd forwards nothing from a range that is kept for examples.
    return "11.0.0"


@pytest.fixture
def router_with(net, background):
    need("miniupnpd")

    def add(protocol):
        router = net.add_router(has_random_ports=True)
        net.filter(router, CHAINS)
        if protocol == "NAT-PMP":
            # Its first byte tells PCP from its forerunner.
            net.filter(router, "insert rule ip home input udp dport 5351 @th,64,8 2 drop")
        answers = ("no", "yes") if protocol == "UPnP" else ("yes", "no")
        Path("router.conf").write_text(CONFIG.format(has_pcp=answers[0], has_upnp=answers[1]))
        background(*net.inside(router, "miniupnpd", "-d", "-f", "router.conf", "-P", "router.pid"))
        wait_until(lambda: run(*net.inside(router, "ss", "-Hlun")))
        return router

    return add


def forwards(net, router):
    return run(*net.inside(router, "nft", "list chain inet filter prerouting_miniupnpd"))


@pytest.mark.parametrize("protocol", ["PCP", "NAT-PMP", "UPnP"])
def test_a_mapped_port_links_two_strict_routers_and_is_given_back(net, play, router_with, protocol):
    public, address = net.add_public_host()
    play(public, 900, 900)
    join = f"--join={address}:7000"
    router = router_with(protocol)
    mapped = play(net.add_player(router), 100, 100, join, "--port-mapping")
    outside = mapped.program.says(rf"forwards (\S+) to this peer, by {protocol}")[1]
    assert outside.startswith(f"{net.addresses[router]}:")
    other = play(net.add_player(net.add_router(has_random_ports=True)), 150, 100, join)
    wait_until(lambda: is_direct(mapped, other) and is_direct(other, mapped))
    assert mapped.stats()["outsideAddress"] == outside
    assert "192.168.1.2" in forwards(net, router)
    assert mapped.program.end(signal.SIGTERM) == 0
    assert "192.168.1.2" not in forwards(net, router)


def test_a_player_at_home_hosts_a_world_and_asks_nothing_unless_told(net, play, router_with):
    router = router_with("PCP")
    host = play(net.add_player(router), 100, 100, "--port-mapping")
    outside = host.program.says(r"forwards (\S+) to this peer")[1]
    beside = play(net.add_player(router, 3), 120, 120, "--join=192.168.1.2:7000")
    guests = [
        play(net.add_player(net.add_router(True)), x, 100, f"--join={outside}") for x in (130, 160)
    ]
    wait_until(lambda: all(len(one.view().peers) == 3 for one in [host, beside, *guests]))
    assert "192.168.1.3" not in forwards(net, router)


def test_a_router_that_maps_nothing_is_named_and_harms_nothing(net, play):
    public, address = net.add_public_host()
    entry = play(public, 100, 100)
    home = net.add_player(net.add_router(False))
    player = play(home, 150, 100, f"--join={address}:7000", "--port-mapping")
    player.program.says("no router forwards a port")
    wait_until(lambda: is_direct(player, entry))
