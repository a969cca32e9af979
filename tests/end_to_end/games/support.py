import os
import socket
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("EARSHOT_BUILD", ROOT / "build"))
PATIENCE = 60


def wait_until(condition):
    end = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < end, "the condition never came to hold"
        time.sleep(0.02)
    return result


def next_event(client, kind, wanted=lambda event: True):
    for event in client.events(PATIENCE):
        if isinstance(event, kind) and wanted(event):
            return event
    raise AssertionError(f"no {kind.__name__} came")


def seen(watcher, other):
    return next((a for a in watcher.view().peers if a.peer == other.daemon.peer), None)


def free_port(kind=socket.SOCK_DGRAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def run(*command, timeout=1400, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=timeout, **options
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout
