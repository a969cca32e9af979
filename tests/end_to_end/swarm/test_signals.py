"""What a swarm does to its processes, and what signals do to it."""

import os
import pty
import select
import signal
from pathlib import Path

import pytest
from support import descendants, json_lines, logs, summary, wait_until


def test_a_crowd_keeps_its_random_addresses(background):
    swarm = background("earshot", "swarm", "--peers=101", "--rate=2", "--out=run")
    daemon, *_ = wait_until(lambda: descendants(swarm.process.pid, "earshotd"))
    own = Path("/proc/self/personality").read_text()
    assert Path(f"/proc/{daemon}/personality").read_text() == own


@pytest.mark.parametrize("command", ["swarm", "sim"])
def test_a_terminal_that_closes_ends_a_run_with_its_summary(spawn, command):
    terminal, line = pty.openpty()
    flags = ["--peers=5", "--seconds=100000", "--out=run"]
    program = spawn(
        "setsid", "--ctty", "earshot", command, *flags, stdin=line, stdout=line, stderr=line
    )
    os.close(line)

    def has_scored():
        if select.select([terminal], [], [], 0)[0]:
            os.read(terminal, 1 << 16)
        return json_lines("run/seconds.jsonl")

    wait_until(has_scored)
    os.close(terminal)
    program.wait(60)
    assert summary("run")["interrupted"] and summary("run")["seconds"] >= 1
    assert command == "sim" or [lines[-1]["status"] for lines in logs("run")] == ["left"] * 5


def test_under_nohup_a_run_goes_on(background):
    swarm = background("nohup", "earshot", "swarm", "--peers=2", "--seconds=1", "--out=run")
    swarm.says("2 of 2 joined")
    assert swarm.end(signal.SIGHUP) == 0
    assert not summary("run")["interrupted"]


def test_a_peer_that_stays_paused_counts_as_gone_from_its_last_line(background):
    flags = ["--peers=4", "--world=100x100", "--seconds=600", "--out=run"]
    swarm = background("earshot", "swarm", *flags)
    swarm.says("   1 s")
    os.kill(descendants(swarm.process.pid, "earshotd")[1], signal.SIGSTOP)
    swarm.says("   9 s")
    assert swarm.end(signal.SIGHUP) == 0
    (event,) = summary("run")["events"]
    assert event["kind"] == "silence"
    after = [
        each for each in json_lines("run/seconds.jsonl")[:9] if each["second"] > event["second"]
    ]
    assert {(each["peers"], each["consistency"]) for each in after} == {(3, 1)}
