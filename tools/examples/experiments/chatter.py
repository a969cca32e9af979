"""A bot for chat.toml: it walks in a circle, greets those around, and whispers to newcomers."""

import math
import os
import time

import earshot

FRAME_SECONDS = 1 / 30
RADIUS = 40.0
SPEED = 30.0

index = int(os.environ["EARSHOT_INDEX"])
with earshot.connect(os.environ["EARSHOT_CONTROL"]) as peer:
    x, y = peer.view().position
    # The circle runs through the start, and turns away from the nearer border.
    side = 1 if x < 250 else -1
    y = min(max(y, RADIUS), 500 - RADIUS)
    began = time.monotonic()
    greetings = 0
    while True:
        seconds = time.monotonic() - began
        angle = seconds * SPEED / RADIUS
        peer.move(x + side * RADIUS * (1 - math.cos(angle)), y + RADIUS * math.sin(angle))
        if seconds > greetings:
            peer.say(f"Hello from bot {index}", reliable=True)
            greetings += 1
        for event in peer.events(0):
            if isinstance(event, earshot.Enter):
                peer.say("Nice to meet you", to=event.avatar.peer)
        time.sleep(FRAME_SECONDS)
