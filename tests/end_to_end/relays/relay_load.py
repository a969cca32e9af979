"""Benchmark: the CPU time and the memory of a relay on one core, through which all traffic goes.

PYTHONPATH=tests/end_to_end /usr/bin/python3 tests/end_to_end/relays/relay_load.py --peers 500
"""

import argparse
import contextlib
import json
import os
import re
import signal
import tempfile
import time
from pathlib import Path

from support import BUILD, Background, metric, wait_until

AREA_OF_A_PEER = 18_000  # With the default AOI, each sees seven others.
EARSHOT, DAEMON = BUILD / "bin/earshot", BUILD / "bin/earshotd"


def megabytes(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s*(\d+)", status)[1]) / 1000


def measure(stack, folder, peers, seconds):
    def start(name, *command):
        program = Background(command, folder / name)
        stack.callback(program.end, signal.SIGTERM)
        return program

    side = round((peers * AREA_OF_A_PEER) ** 0.5)
    world = [f"--world={side}x{side}", "--max-speed=100", "--heading-unit=radians"]
    core = str(max(os.sched_getaffinity(0)))
    command = ["taskset", "--cpu-list", core, EARSHOT, "relay", "--listen=127.0.0.1:0"]
    relay = start("relay", *command, *world)
    address = relay.says(r"ready \S+ (\S+)\n")[1]
    idle = megabytes(relay.process)
    for number in range(peers):
        way = f"--join=ws://{address}" if number % 5 == 0 else f"--join={address}"
        flags = [
            way,
            "--relay-only",
            "--walk=players",
            "--wake=tick",
            f"--log={folder}/{number}.log",
        ]
        # Players have machines of their own, so here they must not take the relay's turn.
        daemon = start(str(number), "chrt", "--idle", "0", DAEMON, *flags)
        if number % 10 == 0:
            daemon.says("joined the world", 300)
    wait_until(lambda: metric(address, "earshot_relay_homes") == peers, 300)

    names = ["cpu_seconds", "relayed_datagrams", "sent_bytes", "overflowed_datagrams"]
    for _ in range(3):
        before = [metric(address, f"earshot_relay_{name}_total") for name in names]
        time.sleep(seconds / 3)
        after = [metric(address, f"earshot_relay_{name}_total") for name in names]
        cpu, datagrams, sent, lost = (
            (end - begin) * 3 / seconds for begin, end in zip(before, after, strict=True)
        )
        print(
            f"{cpu:.2f} of a core, {megabytes(relay.process):.1f} MB ({idle:.1f} idle), "
            f"{datagrams:,.0f} datagrams/s at {1e6 * cpu / datagrams:.0f} µs, "
            f"{sent / 1000:,.0f} KB/s, {lost:.0f} lost/s"
        )
    last = [json.loads(log.read_text().split("\n")[-2]) for log in folder.glob("*.log")]
    print(f"{sum(line['status'] == 'joined' for line in last)} of {peers} are joined")
    own = sum(line["cpu_seconds"] / line["span"] for line in last)
    late = sum(line["late_ticks"] for line in last) / sum(line["ticks"] for line in last)
    print(f"they take {own / cpu:.1f} times the relay's CPU; {late:.0%} of their ticks are late")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--peers", type=int, default=500)
parser.add_argument("--seconds", type=float, default=60)
arguments = parser.parse_args()
with tempfile.TemporaryDirectory() as scratch, contextlib.ExitStack() as programs:
    measure(programs, Path(scratch), arguments.peers, arguments.seconds)
