"""wss://, served by the relay itself or by a proxy."""

import signal
import ssl
from pathlib import Path

import pytest
import streams
from certificates import make_certificate
from support import attempt, wait_until


@pytest.fixture
def secure(relay):
    def start_one(*flags):
        door = relay("--web=127.0.0.1:0", *flags)
        door.port = door.says(r"page is at https://\S+:(\d+)")[1]
        return door

    return start_one


def refusal(url, *flags):
    done = attempt("earshotd", f"--join={url}", "--join-timeout=1.5", *flags)
    assert done.returncode == 1
    return done.stderr


def test_a_peer_checks_the_relays_certificate(secure, start, monkeypatch):
    door = secure(*make_certificate("relay"))
    by_name = start(join=f"wss://localhost:{door.port}", ca_file="relay.pem", position=(5, 5))
    assert "not correctly signed" in refusal(f"wss://localhost:{door.port}")
    monkeypatch.setenv("SSL_CERT_FILE", "relay.pem")
    start(join=f"wss://127.0.0.1:{door.port}", position=(9, 9))
    wait_until(lambda: by_name.view().peers)

    other = secure(*make_certificate("other", "DNS:elsewhere.invalid,IP:127.0.0.9"))
    for host in ("localhost", "127.0.0.1"):
        assert "does not match" in refusal(f"wss://{host}:{other.port}", "--ca-file=other.pem")


def test_a_new_certificate_is_taken_at_sighup_and_a_broken_one_is_not(secure, start):
    door = secure(*make_certificate("relay"))
    url = f"wss://127.0.0.1:{door.port}"
    early = start(join=url, ca_file="relay.pem", position=(5, 5))
    make_certificate("relay")
    door.process.send_signal(signal.SIGHUP)
    door.says("has read relay.pem again")
    Path("relay.key").write_text("")
    door.process.send_signal(signal.SIGHUP)
    door.says("the certificate stays as it was")
    start(join=url, ca_file="relay.pem", position=(9, 9))
    wait_until(lambda: early.view().peers)


def test_a_key_of_another_certificate_is_refused():
    certificate, key = make_certificate("one")[0], make_certificate("other")[1]
    done = attempt(
        "earshot", "relay", "--listen=127.0.0.1:0", "--web=127.0.0.1:0", certificate, key
    )
    assert done.returncode == 2 and "--tls-key other.key: expected the private key" in done.stderr


def test_peers_find_a_relay_behind_its_proxy(relay, start):
    make_certificate("proxy")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("proxy.pem", "proxy.key")
    first = relay()
    with streams.Proxy(context) as proxy:
        url = f"wss://{proxy.address}/earshot"
        proxy.target = relay(f"--join={first.address}", f"--url={url}").address
        players = [start(join=first.url, ca_file="proxy.pem", position=(x, 5)) for x in (5, 9)]
        wait_until(lambda: all(one.stats()["liveRelays"] == 2 for one in players))
        first.end(signal.SIGKILL)
        wait_until(lambda: all(one.stats()["relay"] == url for one in players))
        players[0].move(20, 20)
        wait_until(lambda: [one.position for one in players[1].view().peers] == [(20, 20)])
