"""What a public port receives."""

import contextlib
import itertools
import random
import re
import zlib
from pathlib import Path

import pytest
from support import endpoint, free_port, run, seen, wait_until
from wire import KNOCK, Tap, frame, udp, waiting

import earshot


def resident_bytes(pid):
    return 1024 * int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1])


@pytest.mark.parametrize("is_private", [False, True])
@pytest.mark.parametrize("count", [30_000, pytest.param(1_000_000, marks=pytest.mark.heavy)])
def test_bad_datagrams_cost_no_neighbour_and_little_memory(background, start, is_private, count):
    run("earshot", "keygen", "world.key")
    flags = {"key_file": "world.key"} if is_private else {}
    keyed = ["--key-file=world.key"] if is_private else []
    victim = background("earshotd", "--position=500,500", "--control=victim.sock", *keyed)
    address = victim.says(r"ready \S+ (\S+)")[1]
    with Tap(address) as tap, udp() as flooder, earshot.connect("victim.sock") as client:
        neighbours = [start(join=tap.address, position=(450, 500), **flags)]
        neighbours += [start(join=address, position=(550, y), **flags) for y in (450, 550)]
        wait_until(
            lambda: len(client.view().links) == len(client.view().peers) == 3
            and len(tap.inward) > 30
        )
        client.subscribe()
        usual = resident_bytes(victim.process.pid)

        dice = random.Random(1)
        bomb = zlib.compress(bytes(1_000_000), 9)[2:-4]
        recorded = list(tap.inward)
        bad = [dice.randbytes(dice.randrange(1400)) for _ in range(300)]
        bad += [one[: dice.randrange(len(one))] for one in dice.choices(recorded, k=300)]
        bad += dice.choices(recorded, k=200)
        bad += [frame(bomb, tag, compressed=True) for tag in range(1, 101)]
        bad += [frame(dice.randbytes(50), tag, version=1 + tag % 3) for tag in range(1, 101)]
        dice.shuffle(bad)
        before = client.stats()["receivedDatagrams"]
        sent = 0
        while client.stats()["receivedDatagrams"] < before + count:
            for payload in bad * 10:
                sent += 28 + flooder.sendto(payload, endpoint(address))

        assert [event for event in client.events(0) if isinstance(event, earshot.Leave)] == []
        wait_until(lambda: len(client.view().links) == 3)
        assert all(len(one.view().peers) == 3 for one in neighbours)
        assert resident_bytes(victim.process.pid) < usual + 10e6
        assert client.stats()["sentBytes"] < sent / 10
        assert len(victim.output.splitlines()) < 12


def test_a_flood_of_handshakes_costs_no_neighbour_and_little_memory(start):
    victim = start(position=(500, 500))
    with Tap(victim.daemon.address) as tap, contextlib.ExitStack() as stack:
        neighbours = [start(join=tap.address, position=(450, 500)), start(position=(550, 500))]
        wait_until(lambda: len(victim.view().peers) == 2)
        victim.subscribe()
        usual = resident_bytes(victim.daemon.process.pid)

        # Real calls and confirmations, each under a new tag, from addresses that never answer.
        steps = [one[8:] for one in tap.inward if one[0] >> 6 == 3 and not one[0] & 1]
        assert len(steps) >= 2
        flooders = [stack.enter_context(udp(f"127.1.0.{n}")) for n in range(1, 201)]
        tags = itertools.count(1)
        before = victim.stats()["receivedDatagrams"]
        while victim.stats()["receivedDatagrams"] < before + 50_000:
            for flooder, step in itertools.product(flooders, steps):
                flooder.sendto(frame(step, next(tags)), endpoint(victim.daemon.address))

        assert [event for event in victim.events(0) if isinstance(event, earshot.Leave)] == []
        assert all(len(one.view().peers) == 2 for one in neighbours)
        assert resident_bytes(victim.daemon.process.pid) < usual + 2e6


def test_both_ends_of_a_join_name_the_two_wire_versions(start, background):
    peer = start()
    with udp() as old:
        old.sendto(frame(KNOCK, version=1), endpoint(peer.daemon.address))
        notice = old.recv(2000)
        assert (len(notice), notice[0] >> 2 & 15) == (8, 2)
        wait_until(lambda: "wire version 1, and this peer version 2" in peer.daemon.diagnostics())

        joiner = background("earshotd", "--join", "{}:{}".format(*old.getsockname()))
        _, sender = old.recvfrom(2000)
        old.sendto(frame(b"", version=1), sender)
        assert joiner.end() == 2
        assert "it speaks wire version 1, and this peer version 2" in joiner.output


def test_neither_a_peer_nor_the_server_answers_a_stranger_with_much(start, serve):
    watch = b"\xda\x01\x0b\x0a\x09\x21" + bytes.fromhex("0000000000408f40")  # A radius of 1,000.
    call = b"\xda\x02\x05\x0d1234" + b"\xe5\x015678"  # With a challenge.
    server = serve("--objects=500").address
    for address, body in [(start().daemon.address, KNOCK), (server, call + watch)]:
        with udp() as stranger:
            for _ in range(20):
                stranger.sendto(frame(body), endpoint(address))
            answers = [stranger.recv(2000) for _ in range(20)] + waiting(stranger)
            assert sum(len(one) + 28 for one in answers) <= 3 * 20 * (len(frame(body)) + 28)


@pytest.mark.parametrize("wildcard", ["0.0.0.0", "[::]"])
def test_a_peer_on_all_addresses_answers_from_the_one_it_was_called_at(start, wildcard):
    port = free_port()
    first = start(listen=f"{wildcard}:{port}", position=(1, 1))
    with udp() as caller:
        caller.sendto(frame(KNOCK), ("127.0.0.2", port))
        assert caller.recvfrom(2000)[1] == ("127.0.0.2", port)

    second = start(join=f"127.0.0.2:{port}", position=(5, 1))
    third = start(join=second.daemon.address, position=(3, 4))
    wait_until(lambda: seen(third, first) and len(third.view().links) == 2)
    assert f"127.0.0.2:{port}" in [link.address for link in second.view().links]
    assert all(link.address.startswith("127.") and not link.relayed for link in third.view().links)
