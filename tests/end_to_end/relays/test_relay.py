"""earshot relay and real daemons, on loopback."""

import random
import signal
import time
import urllib.error

import pytest
import tickets
from support import attempt, fetch, free_port, metric, next_event, run, seen, wait_until

import earshot


def all_see_each_other(players):
    return all(len(one.view().peers) == len(players) - 1 for one in players)


@pytest.mark.parametrize("cast", ["predictive", "vorocast", "direct"])
def test_players_meet_by_udp_by_websocket_and_hidden(relay, start, cast):
    door = relay("--world=600x400", f"--cast={cast}")
    plain = start(join=door.address, position=(100, 100))
    streamed = start(join=door.url, position=(120, 100))
    hidden = start(join=door.address, relay_only=True, position=(100, 130))
    players = [plain, streamed, hidden]
    for one in players:
        one.subscribe()
    wait_until(lambda: all_see_each_other(players))
    assert [one.stats()["relay"].rstrip("/") for one in players] == [
        door.address,
        door.url,
        door.address,
    ]
    with pytest.raises(earshot.Refused):
        streamed.move(700, 100)

    largest = random.Random(1).randbytes(65536)
    next_event(streamed, earshot.Enter, lambda event: event.avatar.peer == hidden.daemon.peer)
    hidden.move(110, 140)
    wait_until(lambda: seen(streamed, hidden).position == (110, 140))
    streamed.say(largest, reliable=True)
    assert [next_event(one, earshot.Message).data for one in (plain, hidden)] == [largest] * 2
    links = wait_until(lambda: len(found := plain.view().links) == 2 and found)
    assert all(link.relayed for link in links)
    assert hidden.daemon.address not in str(plain.stats())
    wait_until(lambda: metric(door.address, 'earshot_relay_clients{carrier="udp"}') == 2)
    assert metric(door.address, 'earshot_relay_clients{carrier="websocket"}') == 1
    assert metric(door.address, "earshot_relay_relayed_datagrams_total") > 100
    assert door.end(signal.SIGTERM) == 0


def test_the_clients_of_a_killed_relay_move_to_another_and_miss_nothing(relay, start):
    first = relay()
    players = [
        start(position=(100 + number, 100), join=join)
        for number, join in enumerate([first.url] * 4 + [first.address])
    ]
    second = relay(f"--join={first.address}")
    wait_until(lambda: all(one.stats()["liveRelays"] == 2 for one in players))
    wait_until(lambda: all_see_each_other(players))
    speaker, *listeners = players
    for one in listeners:
        one.subscribe()
    lost, left = sorted(
        [first, second], key=lambda one: one.address not in speaker.stats()["relay"]
    )
    said = [str(number).encode() for number in range(40)]
    for text in said:
        speaker.say(text, reliable=True)
        if text == b"20":
            lost.end(signal.SIGKILL)
            began = time.monotonic()
    for one in listeners:
        assert [next_event(one, earshot.Message).data for _ in said] == said
    wait_until(lambda: all(left.address in one.stats()["relay"] for one in players))
    wait_until(lambda: all_see_each_other(players))
    print(f"back after {time.monotonic() - began:.1f} s")
    late = start(join=left.url, position=(110, 110))
    wait_until(lambda: all_see_each_other([*players, late]))


def test_a_world_outlasts_the_restart_of_its_only_relay(relay, start):
    listen = f"127.0.0.1:{free_port()}"
    door = relay(listen=listen)
    players = [start(join=door.url, position=(x, 100)) for x in (100, 120)]
    wait_until(lambda: all_see_each_other(players))
    door.end(signal.SIGKILL)
    wait_until(lambda: not any(one.view().peers for one in players))
    relay(listen=listen)
    wait_until(lambda: all_see_each_other(players))


def test_a_private_worlds_relay_ignores_others_and_takes_a_new_key(relay, start):
    run("earshot", "keygen", "world.key")
    door = relay("--key-file=world.key")
    for join in (door.address, door.url):
        done = attempt("earshotd", f"--join={join}", "--join-timeout=1")
        assert done.returncode == 1 and "--key-file" in done.stderr
    assert metric(door.address, "earshot_relay_sent_bytes_total") == 0
    for step in ("add", "use", "drop"):
        run("earshot", "keygen", "world.key", f"--rotate={step}")
    door.process.send_signal(signal.SIGHUP)
    players = [start(join=door.url, key_file="world.key", position=(x, 5)) for x in (5, 9)]
    wait_until(lambda: all_see_each_other(players))


def test_a_relay_honours_tickets_and_keeps_bans(relay, start):
    run("earshot", "authority", "game")
    flags = [*tickets.words(tickets.player("relay", "server")), "--bans=bans"]
    door = relay(*flags)
    stranger = attempt("earshotd", f"--join={door.url}")
    assert stranger.returncode == 2 and "needs a ticket" in stranger.stderr
    cheat = tickets.player("eve")
    ada, eve = (
        start(join=door.url, position=(5, 5), **one) for one in (tickets.player("ada"), cheat)
    )
    wait_until(lambda: all_see_each_other([ada, eve]))
    run("earshot", "ban", "--authority=game", f"--join={door.address}", eve.daemon.peer)
    wait_until(lambda: not ada.view().peers)
    eve.daemon.stop()
    ada.daemon.stop()
    assert door.end(signal.SIGTERM) == 0
    again = attempt("earshotd", f"--join={relay(*flags).url}", *tickets.words(cheat))
    assert again.returncode == 2 and "banned" in again.stderr


def test_a_relay_serves_only_its_own_world(relay):
    door = relay("--world=600x400")
    for program in (["earshotd"], ["earshot", "relay", "--listen=127.0.0.1:0"]):
        done = attempt(*program, f"--join={door.address}", "--world=500x500")
        assert done.returncode == 2 and "600x400" in done.stderr


def test_a_relay_joins_a_world_of_players(relay, start):
    host = start(world=(600, 400), position=(100, 100), relay_budget=0)
    door = relay(f"--join={host.daemon.address}")
    guest = start(join=door.url, position=(120, 100))
    wait_until(lambda: all_see_each_other([host, guest]))
    assert host.stats()["relayedDatagrams"] == 0


@pytest.mark.parametrize("way", ["join=ws://{}", "join={} relay-only=1 relay-budget=0"])
def test_a_game_with_the_library_comes_through_a_relay(relay, start, background, way):
    door = relay()
    player = start(join=door.address, position=(100, 100))
    player.subscribe()
    game = background("earshot-hello", "position=150,100", *way.format(door.address).split())
    assert next_event(player, earshot.Message).data == b"hello"
    assert wait_until(lambda: player.view().links)[0].relayed
    player.say("bye", reliable=True)
    assert game.end() == 0


def test_objects_reach_a_peer_without_udp(relay, serve, start):
    server = serve()
    door = relay(f"--world-server={server.address}")
    streamed = start(join=door.url, world_server=f"{door.url}/objects", position=(100, 100))
    plain = start(join=door.address, world_server=server.address, position=(120, 100))
    made = streamed.create_object(110, 110, b"chest")
    wait_until(lambda: [one.data for one in plain.view().objects] == [b"chest"])
    plain.change_object(made.id, made.version, data=b"open")
    wait_until(lambda: [one.data for one in streamed.view().objects] == [b"open"])


def test_metrics_are_not_for_those_whom_a_proxy_brings(relay):
    door = relay()
    with pytest.raises(urllib.error.HTTPError, match="404"):
        fetch(f"http://{door.address}/metrics", **{"X-Forwarded-For": "203.0.113.9"})
    with pytest.raises(urllib.error.HTTPError, match="404"):
        fetch(f"http://{door.address}/../../../etc/passwd")


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("", "--listen HOST:PORT is missing"),
        ("--listen=127.0.0.1:0 --web=8080", "--web"),
        ("--listen=127.0.0.1:0 --url=https://example.org", "--url"),
        ("--listen=127.0.0.1:0 --capacity=0", "--capacity"),
        ("--listen=127.0.0.1:0 --client-rate=fast", "--client-rate"),
        ("--listen=127.0.0.1:0 --tls-cert=a.pem", "--tls-cert and --tls-key go together"),
        ("--listen=127.0.0.1:0 --web=127.0.0.1:0 --tls-cert=a.pem --tls-key=b.pem", "a.pem"),
        ("--listen=127.0.0.1:0 --join=ws://127.0.0.1:7000", "--join"),
        ("--listen=127.0.0.1:0 --key-file=absent.key", "absent.key"),
    ],
)
def test_a_bad_flag_is_named(flags, complaint):
    done = attempt("earshot", "relay", *flags.split())
    assert (done.returncode, done.stdout) == (2, "") and complaint in done.stderr, done.stderr


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--join=http://127.0.0.1:7000", "ws://"),
        ("--relay-only", "needs a relay to --join"),
        ("--join=ws://127.0.0.1:1 --plain", "leave out --plain"),
        ("--port-mapping", "--listen such as 0.0.0.0:0"),
        ("--relay-budget=-1", "--relay-budget"),
    ],
)
def test_a_bad_flag_of_a_peer_is_named(flags, complaint):
    done = attempt("earshotd", *flags.split())
    assert done.returncode == 2 and complaint in done.stderr, done.stderr


def test_a_port_that_is_taken_or_closed_is_named(relay):
    door = relay()
    taken = attempt("earshot", "relay", "--listen=127.0.0.1:0", f"--web={door.address}")
    assert (
        taken.returncode == 1 and f"--web: cannot listen for TCP on {door.address}" in taken.stderr
    )
    door.end(signal.SIGTERM)
    closed = attempt("earshotd", f"--join={door.url}", "--join-timeout=1")
    assert closed.returncode == 1 and "refused" in closed.stderr, closed.stderr
