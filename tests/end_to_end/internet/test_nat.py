"""Real daemons behind real NATs."""

import random
import signal

import pytest
from players import KEY, is_direct, link
from support import json_lines, logs, next_event, run, summary, wait_until

import earshot


@pytest.mark.parametrize("cast", ["predictive", "vorocast", "direct"])
def test_twenty_walkers_behind_their_own_routers_see_each_other(net, background, cast, monkeypatch):
    public, address = net.add_public_host()
    homes = [net.add_player(net.add_router(has_random_ports=n % 3 == 0)) for n in range(20)]
    monkeypatch.setenv("EARSHOT_HOST_TOKEN", "sesame")
    collector = background(
        *net.inside(public, "earshot", "collect", "--listen=0.0.0.0:7100", "--out=run")
    )
    host = [
        "earshot",
        "host",
        "--peers=1",
        "--interface=eth0",
        "--port=7000",
        KEY,
        "--world=500x500",
    ]
    host += [f"--launcher={address}:7100", f"--cast={cast}"]
    hosts = [background(*net.inside(public, *host))]
    hosts += [background(*net.inside(home, *host, f"--join={address}:7000")) for home in homes]

    def seconds_with_all():
        return [line for line in json_lines("run/seconds.jsonl") if line["peers"] == 21]

    wait_until(lambda: len(seconds_with_all()) >= 25, 120)
    consistency = [line["consistency"] for line in seconds_with_all()[5:]]
    for one in hosts:
        one.process.send_signal(signal.SIGTERM)
    assert [one.end() for one in hosts] == [0] * 21
    collector.end(signal.SIGINT)

    lines = [line for log in logs("run") for line in log]
    direct, relayed = (sum(line[f"{way}_links"] for line in lines) for way in ("direct", "relayed"))
    print(f"consistency {sum(consistency) / len(consistency):.4f}")
    print(f"relayed {relayed / (direct + relayed):.2f}")
    print(f"upload {summary('run')['upload_mean']:.0f}, largest {summary('run')['upload_max']:.0f}")
    assert sum(consistency) / len(consistency) >= 0.95
    assert direct > relayed / 2 > 0


def test_holes_are_punched_where_they_can_be_and_the_rest_is_relayed(net, play):
    public, address = net.add_public_host()
    entry = play(public, 900, 900)
    join = f"--join={address}:7000"
    lenient, other_lenient, other_strict, strict = (
        play(net.add_player(net.add_router(x == 120)), x, y, join)
        for x, y in [(100, 100), (150, 100), (120, 130), (120, 150)]
    )
    wait_until(lambda: is_direct(lenient, other_lenient))
    wait_until(lambda: link(other_strict, strict) and link(strict, other_strict))
    assert {one["peer"]: one["relayed"] for one in other_strict.stats()["links"]}[
        strict.view().peer
    ]
    assert other_strict.stats()["outsideAddress"].startswith("198.51.100.")
    assert entry.stats()["outsideAddress"] == ""
    assert entry.stats()["relayedDatagrams"] > 0

    # The largest of each, sealed and relayed, over a path that drops large packets.
    dice = random.Random(1)
    state, message = dice.randbytes(1024), dice.randbytes(65536)
    next_event(other_strict, earshot.Enter, lambda event: event.avatar.peer == strict.view().peer)
    strict.set_state(state)
    strict.say(message, reliable=True)
    assert next_event(other_strict, earshot.Message).data == message
    wait_until(lambda: state in [avatar.state for avatar in other_strict.view().peers])


def test_two_players_behind_one_router_without_hairpin_link_directly(net, play):
    public, address = net.add_public_host()
    play(public, 900, 900)
    router = net.add_router(has_random_ports=True)
    one, other = (
        play(net.add_player(router, n), 100 + n, 100, f"--join={address}:7000") for n in (2, 3)
    )
    wait_until(lambda: is_direct(one, other) and is_direct(other, one) and one.view().peers)


@pytest.mark.parametrize("has_random_ports", [False, True])
def test_a_player_beside_a_host_with_a_forwarded_port_links_directly(net, play, has_random_ports):
    router = net.add_router(has_random_ports)
    net.forward_port(router, 7000)
    outside = f"{net.addresses[router]}:7000"
    host = play(net.add_player(router), 100, 100, f"--advertise={outside}")
    beside = play(
        net.add_player(router, 3), 150, 100, "--join=192.168.1.2:7000", "--listen=0.0.0.0:7001"
    )
    guests = [
        play(net.add_player(net.add_router(False)), x, 150, f"--join={outside}") for x in (90, 160)
    ]
    wait_until(lambda: all(len(one.view().peers) == 3 for one in [host, beside, *guests]))
    # A probe may miss, so one of two will do.
    wait_until(lambda: any(is_direct(beside, one) and is_direct(one, beside) for one in guests), 90)
    wait_until(lambda: is_direct(beside, host))
    assert beside.stats()["outsideAddress"].startswith(f"{net.addresses[router]}:")


@pytest.mark.parametrize("change", ["port", "address"])
def test_a_player_whose_outside_address_changes_keeps_its_view(net, play, change):
    public, address = net.add_public_host()
    router = net.add_router(has_random_ports=change == "port")
    entry = play(public, 100, 100)
    mover = play(net.add_player(router), 150, 100, f"--join={address}:7000")
    friend = play(net.add_player(net.add_router(False)), 120, 150, f"--join={address}:7000")
    everyone = [entry, mover, friend]
    wait_until(lambda: all(len(one.view().peers) == 2 for one in everyone))
    wait_until(lambda: change == "port" or is_direct(friend, mover))
    for one in everyone:
        one.subscribe()

    outside = mover.stats()["outsideAddress"]
    if change == "address":
        net.ip(router, "address flush dev wan", "address add 198.51.100.200/24 dev wan")
    run(*net.inside(router, "conntrack", "--flush"))
    wait_until(lambda: mover.stats()["outsideAddress"] != outside)
    for x in range(151, 181):
        mover.move(x, 100)
        wait_until(lambda x=x: (x, 100) in [avatar.position for avatar in friend.view().peers])
    wait_until(lambda: change == "port" or is_direct(friend, mover))
    assert not [
        event for one in everyone for event in one.events(0) if isinstance(event, earshot.Leave)
    ]
