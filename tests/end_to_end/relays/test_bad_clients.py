"""Clients that stop reading, flood or send rubbish, beside two who only want to talk."""

import contextlib
import itertools
import random
import socket
import struct
import threading

import pytest
import streams
from support import endpoint, metric, next_event, wait_until

import earshot


class Talk:
    """Two players whose every word goes through the relay."""

    def __init__(self, door, start):
        self.door = door
        self.one = start(join=door.url, position=(900, 900))
        self.other = start(join=door.address, relay_only=True, position=(910, 900))
        self.numbers = itertools.count()
        for player in (self.one, self.other):
            next_event(player, earshot.Enter)

    def goes_on(self):
        """Neither misses a word, or loses sight of the other."""
        harm = (earshot.Leave, earshot.Missed, earshot.Isolated, earshot.Undelivered)
        for speaker, listener in itertools.permutations([self.one, self.other]):
            text = str(next(self.numbers)).encode()
            speaker.say(text, reliable=True)
            event = next_event(listener, (earshot.Message, *harm))
            assert isinstance(event, earshot.Message) and event.data == text
        return True

    def goes_on_until(self, name, least):
        wait_until(lambda: self.goes_on() and metric(self.door.address, name) >= least)


@pytest.fixture
def talk(relay, start):
    return Talk(relay(), start)


@contextlib.contextmanager
def repeating(*deeds):
    over = threading.Event()

    def repeat(deed):
        while not over.is_set():
            with contextlib.suppress(OSError, earshot.SlowDown):
                deed()

    threads = [threading.Thread(target=repeat, args=[deed]) for deed in deeds]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        over.set()
        for thread in threads:
            thread.join()


def test_one_that_stops_reading_loses_only_its_own(talk, start):
    with streams.Proxy() as proxy:
        proxy.target = talk.door.address
        deaf = start(join=f"ws://{proxy.address}", position=(100, 100))
        loud = [start(join=talk.door.address, position=(110, y)) for y in (100, 110, 120)]
        wait_until(lambda: len(deaf.view().peers) == len(loud))
        proxy.reads.clear()
        noise = random.Random(1)

        def shout():
            for one in loud:
                with contextlib.suppress(earshot.SlowDown):
                    one.say(noise.randbytes(1000))

        with repeating(shout):
            talk.goes_on_until("earshot_relay_overflowed_datagrams_total", 1)
        proxy.reads.set()
        wait_until(lambda: talk.goes_on() and len(deaf.view().peers) == len(loud))


def test_a_member_that_floods_gets_its_rate_and_no_more(relay, start):
    talk = Talk(relay("--client-rate=40000"), start)
    flooder = start(join=talk.door.address, relay_only=True, position=(100, 100))
    start(join=talk.door.url, position=(110, 100))
    next_event(flooder, earshot.Enter)
    noise = random.Random(1)
    with repeating(lambda: flooder.say(noise.randbytes(1000))):
        talk.goes_on_until("earshot_relay_over_limit_datagrams_total", 200)


def test_floods_of_rubbish_are_dropped(talk):
    noise = random.Random(1)
    datagrams = b"".join(struct.pack(">H", 30) + noise.randbytes(30) for _ in range(400))
    with contextlib.ExitStack() as stack:
        udp = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        udp.connect(endpoint(talk.door.address))
        flood, pings = (
            stack.enter_context(streams.open_web_socket(talk.door.address)) for _ in range(2)
        )
        with repeating(
            lambda: udp.send(noise.randbytes(noise.randrange(1400))),
            lambda: flood.send(streams.frame(datagrams)),
            lambda: pings.send(streams.frame(b"", streams.PING) * 100),
        ):
            talk.goes_on_until("earshot_relay_dropped_datagrams_total", 100_000)
            for stream in (flood, pings):
                with contextlib.suppress(OSError):
                    stream.shutdown(socket.SHUT_RDWR)


def test_what_is_no_datagram_ends_its_own_connection(talk):
    address = talk.door.address
    with contextlib.ExitStack() as stack:
        culprits = []
        for opener, rubbish in [
            (streams.connect, b""),
            (streams.connect, b"GET / HTTP/1.1\r\nHost: "),
            (streams.connect, b"GET / HTTP/1.1\r\nX: " + b"x" * 9000),
            (streams.connect, b"POST / HTTP/1.1\r\nContent-Length: 99999999999\r\n\r\n"),
            (streams.connect, random.Random(1).randbytes(5000)),
            (streams.open_web_socket, b""),
            (streams.open_web_socket, streams.frame(b"hello", streams.TEXT)),
            (streams.open_web_socket, streams.frame(b"\xff\xff")),
            (streams.open_web_socket, streams.frame(bytes(20000))),
            (streams.open_web_socket, b"\x82\xff" + struct.pack(">Q", 2**62) + bytes(4)),
        ] * 20:
            culprits.append(stack.enter_context(opener(address)))
            culprits[-1].sendall(rubbish)
        assert all(streams.is_hung_up(culprit) and talk.goes_on() for culprit in culprits)


def test_the_relay_sends_nothing_to_an_address_that_a_client_names(relay, background):
    door = relay()
    with socket.socket(type=socket.SOCK_DGRAM) as victim:
        victim.bind(("127.0.0.1", 0))
        named = "--advertise={}:{}".format(*victim.getsockname())
        relay(f"--join={door.address}", named)
        for _ in range(2):
            background("earshotd", f"--join={door.address}", "--position=5,5", named)
        wait_until(lambda: metric(door.address, "earshot_relay_referrals_total") > 0)
        wait_until(lambda: metric(door.address, "earshot_relay_others") == 1)
        with earshot.start(join=door.url, position=(9, 9), timeout=60) as witness:
            wait_until(lambda: len(witness.view().peers) == 2)
        victim.setblocking(False)
        senders = set()
        with contextlib.suppress(BlockingIOError):
            while True:
                senders.add(victim.recvfrom(2000)[1])
    assert endpoint(door.address) not in senders
