"""Private worlds, on real daemons."""

import os
import shutil
import signal
from pathlib import Path

import pytest
from support import attempt, endpoint, next_event, run, seen, summary, wait_until
from wire import KNOCK, Tap, frame, udp, waiting

import earshot


@pytest.fixture
def key():
    run("earshot", "keygen", "world.key")
    return "world.key"


def settle(client):
    """Waits until the daemon has had time to answer what it has received."""
    ticks = client.stats()["ticks"]
    wait_until(lambda: client.stats()["ticks"] > ticks + 2)


def test_keygen_makes_a_private_file_and_never_overwrites_one(key):
    assert os.stat(key).st_mode & 0o777 == 0o600
    before = Path(key).read_text()
    assert attempt("earshot", "keygen", key).returncode == 2
    assert Path(key).read_text() == before
    assert "needs a value" in attempt("earshotd", "--key-file", "").stderr
    secret = before.split()[-1]
    assert secret[-20:] not in attempt("earshotd", "--key-file", secret).stderr


def test_an_outsider_learns_nothing_and_gets_no_reply_not_even_to_a_replay(start, key):
    first = start(key_file=key, position=(1, 1), log="first.jsonl")
    with Tap(first.daemon.address) as tap, udp() as outsider:
        second = start(key_file=key, position=(2, 2), join=tap.address, compress="none")
        wait_until(lambda: seen(second, first) and seen(first, second))
        first.subscribe()
        second.say("the password is swordfish", reliable=True)
        assert b"swordfish" in next_event(first, earshot.Message).data
        settle(first)
        recorded = list(tap.inward)
        assert not any(b"swordfish" in one or b"predict" in one for one in recorded + tap.outward)

        dropped = first.stats()["droppedDatagrams"]
        for payload in [*recorded, frame(KNOCK), frame(KNOCK, version=1)]:
            outsider.sendto(payload, endpoint(first.daemon.address))
        wait_until(lambda: first.stats()["droppedDatagrams"] == dropped + len(recorded) + 2)
        settle(first)
        assert waiting(outsider) == []

    secret = Path(key).read_text().split()[-1][-64:]
    assert secret not in first.daemon.diagnostics() + Path("first.jsonl").read_text()


def test_a_joiner_is_told_that_the_key_is_a_likely_cause(start, key):
    address = start(key_file=key).daemon.address
    run("earshot", "keygen", "other.key")
    join = ["earshotd", "--join", address, "--join-timeout=1"]
    assert "a wrong --key-file is a likely cause" in attempt(*join, "--key-file=other.key").stderr
    assert "a private world also needs its --key-file" in attempt(*join).stderr


def test_no_nonce_repeats_among_peers_of_one_seed_and_their_restarts(start, key):
    first = start(key_file=key, seed=1, rate=60, cast="vorocast")
    with Tap(first.daemon.address) as tap:
        for life in range(1, 4):
            flags = {"key_file": key, "seed": 1, "identity": "me.id", "join": tap.address}
            with earshot.start(timeout=60, **flags):
                wait_until(lambda life=life: len(tap.inward) > 60 * life)
    nonces = [payload[:16] for payload in tap.inward + tap.outward]
    assert len(set(nonces)) == len(nonces)


def test_the_key_changes_while_the_world_runs(background, serve, key):
    shutil.copy(key, "old.key")
    server = serve("--key-file", key)
    flags = ["earshotd", f"--key-file={key}", f"--world-server={server.address}", "--position=1,1"]
    first = background(*flags, "--control=first.sock")
    address = first.says(r"ready \S+ (\S+)")[1]
    second = background(*flags, "--join", address)
    with earshot.connect("first.sock") as client:
        next_event(client, earshot.Enter)
        for count, step in enumerate(["add", "use", "drop"], start=1):
            run("earshot", "keygen", key, "--rotate", step)
            for program in (first, server, second):
                program.process.send_signal(signal.SIGHUP)
                program.says(f"(?s)(keys in use.*){{{count}}}")
                settle(client)
                client.create_object(1, 1)
        assert not any(isinstance(event, earshot.Leave) for event in client.events(0))
        assert client.stats()["droppedDatagrams"] == 0
        late = attempt("earshotd", "--key-file=old.key", "--join", address, "--join-timeout=1")
        assert late.returncode == 1

        Path(key).write_text("")
        first.process.send_signal(signal.SIGHUP)
        first.says("holds no key.*the keys stay as they were")
        client.create_object(1, 1)


def test_a_host_passes_sighup_on_to_its_peers(background, key):
    host = background("earshot", "host", "--peers=2", "--key-file", key, "--out=logs")
    host.says("2 of 2 joined")
    host.process.send_signal(signal.SIGHUP)
    outputs = list(Path("logs/processes").glob("*.txt"))
    wait_until(lambda: sum("keys in use" in path.read_text() for path in outputs) == 2)


def test_a_swarm_takes_a_key_for_its_peers_and_its_server(key):
    flags = ["--peers=10", "--objects=50", "--seconds=2", "--seed=1"]
    run("earshot", "swarm", *flags, "--key-file", key, "--out=private")
    run("earshot", "swarm", *flags, "--plain", "--out=plain")
    headers = [summary(name)["upload_by_purpose"]["headers"] for name in ("private", "plain")]
    assert headers[0] > 1.2 * headers[1]
    assert summary("private")["object_jaccard"] > 0.8


def test_a_daemon_beyond_loopback_warns_without_a_key(start, key):
    assert "without --key-file" in start(listen="0.0.0.0:0").daemon.diagnostics()
    assert "key-file" not in start(listen="0.0.0.0:0", key_file=key, join=[]).daemon.diagnostics()
