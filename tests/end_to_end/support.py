import csv
import io
import json
import os
import re
import shutil
import socket
import subprocess
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("EARSHOT_BUILD", ROOT / "build"))
PATIENCE = 60
# A late subscriber is not told of these, so a test that subscribes only to wait for one is a race.
PASSING_EVENTS = ("Message", "Missed", "Undelivered", "Update", "Leave")


def wait_until(condition, patience=PATIENCE):
    end = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < end, "the condition never came to hold"
        time.sleep(0.02)
    return result


def next_event(client, kind, wanted=lambda event: True):
    assert client._subscribed or not kind.__name__.endswith(PASSING_EVENTS), "subscribe earlier"
    for event in client.events(PATIENCE):
        if isinstance(event, kind) and wanted(event):
            return event
    raise AssertionError(f"no {kind.__name__} came")


def seen(watcher, other):
    return next((a for a in watcher.view().peers if a.peer == other.daemon.peer), None)


def start_crowd(start, flags_of_each):
    """Starts the first daemon, and then ten at a time, since each mostly waits to be let in."""
    first, *others = flags_of_each
    peers = [start(**first)]
    with ThreadPoolExecutor(10) as pool:
        return peers + list(pool.map(lambda flags: start(**flags), others))


def copy_checkout(folder):
    """The files as they are now, committed or not."""
    made = shutil.ignore_patterns(".git", ".ccache", "build", "build-*", "runs")
    return shutil.copytree(ROOT, folder, ignore=made)


def endpoint(address):
    host, _, port = address.rpartition(":")
    return host, int(port)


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


def attempt(*command, **options):
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=300, **options
    )


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed; tools/setup.sh --all installs it")


def fetch(url, **headers):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(urllib.request.Request(url, headers=headers), timeout=PATIENCE) as response:
        return response.read().decode()


def try_fetch(url):
    try:
        return fetch(url)
    except OSError:
        return ""


def metric(address, name):
    """One line of a /metrics page, by its name and labels."""
    page = fetch(f"http://{address}/metrics")
    return float(re.search(rf"^{re.escape(name)} (\S+)$", page, re.MULTILINE)[1])


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def json_lines(path):
    """The whole lines of a file that may be growing."""
    text = Path(path).read_text() if Path(path).exists() else ""
    return [json.loads(line) for line in text.split("\n")[:-1]]


def logs(folder):
    return [json_lines(path) for path in sorted(Path(folder, "peers").iterdir())]


def stored_objects(store="world.db"):
    text = run("earshot", "world", "--store", store, "--export", "-")
    return {line["id"]: line for line in map(json.loads, text.splitlines())}


def table(name, *places):
    text = run("earshot", "report", *places, "--csv", "--table", name)
    return list(csv.DictReader(io.StringIO(text)))


def descendants(ancestor, name):
    """The ids of the processes of that name below a process."""
    found = []
    for children in Path(f"/proc/{ancestor}/task").glob("*/children"):
        try:
            for child in map(int, children.read_text().split()):
                if Path(f"/proc/{child}/comm").read_text().strip() == name:
                    found.append(child)
                found += descendants(child, name)
        except OSError:
            continue  # It has just ended.
    return found


class Background:
    """A program whose stdout and stderr go to one file."""

    def __init__(self, command, path, **options):
        self.path = path
        with path.open("w") as output:
            self.process = subprocess.Popen(
                list(map(str, command)), stdout=output, stderr=output, **options
            )

    @property
    def output(self):
        return self.path.read_text(errors="replace")

    def says(self, pattern, patience=PATIENCE):
        def found():
            ended = self.process.poll() is not None
            match = re.search(pattern, self.output)
            assert match or not ended, f"ended without {pattern}:\n{self.output}"
            return match

        return wait_until(found, patience)

    def end(self, signal=None):
        if signal:
            self.process.send_signal(signal)
        return self.process.wait(2 * PATIENCE)
