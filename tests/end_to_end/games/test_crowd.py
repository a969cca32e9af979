import math
import time
from collections import defaultdict

from support import PATIENCE, start_crowd

import earshot

PEERS = 100
AOI = 200
SPEED = 50
# Each tick brings an update of each avatar in view, and this one process reads those of all peers.
RATE = 4
# A daemon's position is that of its last tick.
UNSURE = 15
STAY_SECONDS = 2
LEAST_ROUNDS = 6
LEAST_OWED = 2000


def test_a_hundred_walkers_with_ten_percent_loss_hear_each_message_once_and_in_order(start):
    flags = {"loss": 0.1, "walk": "waypoint", "rate": RATE}
    peers = start_crowd(start, [flags | {"seed": n} for n in range(PEERS)])
    index_of = {peer.daemon.peer: n for n, peer in enumerate(peers)}
    heard = defaultdict(list)
    owed = []

    def look():
        """Each position, and the two instants between which it was read."""
        sightings = []
        for n, peer in enumerate(peers):
            for event in peer.events(0):
                if isinstance(event, earshot.Message):
                    heard[index_of[event.sender], n].append(int(event.data))
            sightings.append((time.monotonic(), peer.view().position, time.monotonic()))
        return sightings

    def is_surely_in_range(one, other, since, until):
        """However slow this machine is, nobody walks faster than SPEED."""
        way = sum(max(until - first, last - since) for first, _, last in (one, other)) * SPEED
        return math.dist(one[1], other[1]) + way <= AOI - UNSURE

    def say_round(number):
        before = look()
        spoken = []
        for peer in peers:
            began = time.monotonic()
            peer.say(str(number), reliable=True)
            spoken.append((began, time.monotonic()))
        pairs = [
            (speaker, n)
            for speaker, span in enumerate(spoken)
            for n in range(PEERS)
            if n != speaker and is_surely_in_range(before[speaker], before[n], *span)
        ]
        end = time.monotonic() + STAY_SECONDS
        while time.monotonic() < end:
            after = look()
            pairs = [(s, n) for s, n in pairs if math.dist(after[s][1], after[n][1]) <= AOI]
        owed.extend((speaker, n, number) for speaker, n in pairs)

    def missing():
        return [(s, n, number) for s, n, number in owed if number not in heard[s, n]]

    end = time.monotonic() + 4 * PATIENCE
    number = 0
    while (number < LEAST_ROUNDS or len(owed) < LEAST_OWED) and time.monotonic() < end:
        say_round(number)
        number += 1
    end = time.monotonic() + PATIENCE / 2
    while missing() and time.monotonic() < end:
        look()
    print(f"{len(owed)} deliveries were owed in {number} rounds")
    assert missing() == []
    assert all(numbers == sorted(set(numbers)) for numbers in heard.values())
    assert len(owed) >= LEAST_OWED
