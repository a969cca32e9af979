"""wss://, served by the relay itself or by a proxy."""

import signal
import ssl
from pathlib import Path

import streams
from certificates import make_certificate
from support import attempt, wait_until


def url_of(door, host="127.0.0.1"):
    return door.page.replace("https://127.0.0.1", f"wss://{host}")


def refusal(url, *flags):
    done = attempt("earshotd", f"--join={url}", "--join-timeout=1.5", *flags)
    assert done.returncode == 1
    return done.stderr


def test_a_peer_checks_the_relays_certificate(relay, start, monkeypatch):
    door = relay(*make_certificate("relay"), web=True)
    by_name = start(join=url_of(door, "localhost"), ca_file="relay.pem", position=(5, 5))
    assert "not correctly signed" in refusal(url_of(door, "localhost"))
    monkeypatch.setenv("SSL_CERT_FILE", "relay.pem")
    start(join=url_of(door), position=(9, 9))
    wait_until(lambda: by_name.view().peers)

    other = relay(*make_certificate("other", "DNS:elsewhere.invalid,IP:127.0.0.9"), web=True)
    for host in ("localhost", "127.0.0.1"):
        assert "does not match" in refusal(url_of(other, host), "--ca-file=other.pem")


def test_a_new_certificate_is_taken_at_sighup_and_a_broken_one_is_not(relay, start):
    door = relay(*make_certificate("relay"), web=True)
    url = url_of(door)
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
