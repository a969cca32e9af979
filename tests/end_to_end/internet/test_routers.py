"""Thirty players behind all kinds of routers, with two relays.

With -s, it prints the manual's table. EARSHOT_PLAY_SECONDS sets how long they play.
"""

import contextlib
import os
import shutil
import signal
import time
from collections import defaultdict
from pathlib import Path

from players import KEY
from support import BUILD, json_lines, next_event, summary, wait_until

import earshot

SECONDS = float(os.environ.get("EARSHOT_PLAY_SECONDS", 45))
MIX = {"lenient": 11, "doubled": 5, "strict": 6, "doubled, strict": 3, "no UDP": 5}
LASTING = 10
WORLD = [KEY, "--max-speed=100", "--heading-unit=radians"]  # As --walk players has them.


def add_home(net, kind):
    is_strict = "strict" in kind
    if "doubled" in kind:
        return net.add_player(net.add_router(False, behind=net.add_carrier(is_strict)))
    router = net.add_router(is_strict)
    if kind == "no UDP":
        net.block_udp(router)
    return net.add_player(router)


def add_relays(net, relay):
    servers = []
    for _ in range(2):
        namespace, address = net.add_public_host()
        join = [f"--join={server.address}" for server in servers]
        servers.append(relay(*WORLD, *join, listen=f"{address}:7000", under=net.inside(namespace)))
    return servers


def host_with_control_sockets():
    """earshot host starts the earshotd beside it, which here gets a socket at $CONTROL."""
    Path("bin").mkdir()
    wrapper = Path("bin/earshotd")
    wrapper.write_text(f'#!/bin/sh\nexec "{BUILD}/bin/earshotd" "$@" --control="$CONTROL"\n')
    wrapper.chmod(0o755)
    return shutil.copy(BUILD / "bin/earshot", "bin")


def watch_links(clients, kinds):
    """By the kinds of its ends, whether each link was direct when it had lasted long enough."""
    outcomes = defaultdict(list)
    began = {}
    end = time.monotonic() + SECONDS
    while (now := time.monotonic()) < end:
        links = {
            (view.peer, link.peer): link
            for view in (client.view() for client in clients)
            for link in view.links
        }
        began = {ends: began.get(ends, now) for ends in links}
        for ends, since in began.items():
            if since is not None and now - since >= LASTING:
                pair = sorted((kinds[peer] for peer in ends), key=list(MIX).index)
                outcomes[tuple(pair)].append(not links[ends].relayed)
                began[ends] = None
        time.sleep(0.25)
    return outcomes


def test_players_see_each_other_and_nine_links_in_ten_turn_direct(
    net, relay, background, monkeypatch
):
    monkeypatch.setenv("EARSHOT_HOST_TOKEN", "sesame")
    public, address = net.add_public_host()
    collect = ["earshot", "collect", "--listen=0.0.0.0:7100", "--out=run"]
    collector = background(*net.inside(public, *collect))
    servers = add_relays(net, relay)
    homes = {add_home(net, kind): kind for kind, count in MIX.items() for _ in range(count)}
    host = [host_with_control_sockets(), "host", "--peers=1", "--interface=eth0", "--port=7000"]
    host += [KEY, f"--launcher={address}:7100", "--walk=players", "--delay=20"]
    hosts = [
        background(
            *net.inside(home, *host, f"--join={servers[number % 2].address}"),
            env=os.environ | {"CONTROL": str(Path(f"{number}.sock").resolve())},
        )
        for number, home in enumerate(homes)
    ]
    with contextlib.ExitStack() as stack:
        wait_until(lambda: len(list(Path().glob("*.sock"))) == len(homes))
        clients = [stack.enter_context(earshot.connect(f"{n}.sock")) for n in range(len(homes))]
        wait_until(lambda: all(client.stats()["status"] == "joined" for client in clients))
        joined = time.time()
        kinds = {one.view().peer: kind for one, kind in zip(clients, homes.values(), strict=True)}
        outcomes = watch_links(clients, kinds)
        assert [client.stats()["liveRelays"] for client in clients] == [2] * len(homes)
    seconds = [line for line in json_lines("run/seconds.jsonl") if line["time"] - 1 >= joined]
    for one in hosts:
        one.process.send_signal(signal.SIGTERM)
    assert [one.end() for one in hosts] == [0] * len(hosts)
    collector.end(signal.SIGINT)

    consistency = sum(line["consistency"] for line in seconds) / len(seconds)
    hopeful = [
        is_direct
        for pair, links in outcomes.items()
        for is_direct in links
        if "no UDP" not in pair and not all("strict" in kind for kind in pair)
    ]
    for pair, links in sorted(outcomes.items()):
        print(f"| {' | '.join(pair)} | {len(links)} | {sum(links) / len(links):.0%} |")
    print(f"consistency {consistency:.4f}, direct {sum(hopeful)} of {len(hopeful)}")
    print(f"upload {summary('run')['upload_mean']:.0f}")
    assert consistency >= 0.99
    assert sum(hopeful) >= 0.9 * len(hopeful) > 0


def test_relayed_players_outlast_their_relays_host_and_lose_no_message(net, relay, play):
    servers = add_relays(net, relay)
    players = [
        play(add_home(net, kind), 100 + 10 * number, 100, f"--join={servers[0].address}")
        for number, kind in enumerate(["strict", "no UDP", "strict", "no UDP"])
    ]
    wait_until(lambda: all(one.stats()["liveRelays"] == 2 for one in players))
    wait_until(lambda: all(len(one.view().peers) == 3 for one in players))
    assert [one.stats()["relay"].startswith("ws://") for one in players] == [False, True] * 2
    speaker, *listeners = players
    for one in listeners:
        one.subscribe()
    lost, left = sorted(servers, key=lambda server: server.address not in speaker.stats()["relay"])
    (namespace,) = (name for name, at in net.addresses.items() if f"{at}:7000" == lost.address)

    # Nobody is told, as a closed socket would tell them.
    speaker.say("before", reliable=True)
    net.ip(namespace, "link set eth0 down")
    began = time.monotonic()
    speaker.say("after", reliable=True)
    for one in listeners:
        assert [next_event(one, earshot.Message).data for _ in range(2)] == [b"before", b"after"]
    wait_until(lambda: all(left.address in one.stats()["relay"] for one in players))
    wait_until(lambda: all(len(one.view().peers) == 3 for one in players))
    print(f"back after {time.monotonic() - began:.1f} s")
