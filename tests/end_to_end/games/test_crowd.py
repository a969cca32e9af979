import math
import time
from collections import defaultdict

from support import PATIENCE, start_crowd

import earshot

PEERS = 100
ROUNDS = 12
AOI = 200
# How far two avatars can part between two samples of their positions.
UNSURE = 25
STAY_SECONDS = 2


def test_a_hundred_walkers_with_ten_percent_loss_hear_each_message_once_and_in_order(start):
    # Each daemon discards a tenth of what comes from the swarm's addresses.
    flags = {"swarm_loss": 0.1, "seed": 1, "walk": "waypoint"}
    places = [{"listen": f"127.16.0.{n}:0", "swarm_index": n} for n in range(1, PEERS + 1)]
    peers = start_crowd(start, [place | flags for place in places])
    index_of = {peer.daemon.peer: n for n, peer in enumerate(peers)}
    heard = defaultdict(list)
    owed = []

    def look():
        for n, peer in enumerate(peers):
            for event in peer.events(0):
                if isinstance(event, earshot.Message):
                    heard[index_of[event.sender], n].append(int(event.data))
        return [peer.view().position for peer in peers]

    def in_range(places, speaker, listeners):
        return {n for n in listeners if math.dist(places[n], places[speaker]) <= AOI - UNSURE}

    def follow(seconds):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            places = look()
            for speaker, _, said, listeners in owed:
                if time.monotonic() - said < STAY_SECONDS + 1:
                    listeners &= in_range(places, speaker, listeners)
        return places

    places = follow(3)
    for number in range(ROUNDS):
        for n, peer in enumerate(peers):
            peer.say(str(number), reliable=True)
            owed.append((n, number, time.monotonic(), in_range(places, n, set(range(PEERS)) - {n})))
        places = follow(1)
    follow(STAY_SECONDS)

    def missing():
        return [
            (s, n, number) for s, number, _, all_ in owed for n in all_ if number not in heard[s, n]
        ]

    end = time.monotonic() + PATIENCE / 4
    while missing() and time.monotonic() < end:
        look()
    assert missing() == []
    assert all(numbers == sorted(set(numbers)) for numbers in heard.values())
    deliveries = sum(len(listeners) for *_, listeners in owed)
    print(f"{deliveries} deliveries were owed")
    assert deliveries > 2000
