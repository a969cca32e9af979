"""Flags that are given twice."""

import csv
import signal
from collections import Counter
from pathlib import Path

import pytest
from support import attempt, descendants, json_lines, run, summary, wait_until


def test_each_share_of_a_swarm_runs_on_its_own_budget(background):
    shares = ["--uplink=4000@0.2", "--uplink=8000@0.5"]
    swarm = background("earshot", "swarm", "--peers=10", "--seconds=600", *shares, "--out=run")
    wait_until(lambda: json_lines("run/seconds.jsonl"))
    budgets = Counter(
        word
        for daemon in descendants(swarm.process.pid, "earshotd")
        for word in Path(f"/proc/{daemon}/cmdline").read_text().split("\0")
        if word.startswith("--uplink")
    )
    assert budgets == {"--uplink=4000": 2, "--uplink=8000": 5}
    assert swarm.end(signal.SIGTERM) == 0
    assert summary("run")["settings"]["uplink"] == "4000@0.2 8000@0.5"


def test_two_lists_of_one_flag_are_two_columns_of_a_sweep():
    shares = ["--uplink=4000@0.5,5000@0.5", "--uplink=8000@0.5,9000@0.5"]
    run("earshot", "sim", "--peers=2", "--seconds=1", *shares, "--out=sweep")
    rows = csv.DictReader(Path("sweep/sweep.csv").read_text().splitlines())
    assert [row["uplink"][0] + row["uplink_2"][0] for row in rows] == ["48", "49", "58", "59"]


@pytest.mark.parametrize(
    "command",
    [
        "sim --trace a --trace b",
        "sim --peers 2,3 --peers 4",
        "sim --uplink 4000,5000 --uplink 6000",
        "swarm --trace a --trace b",
        "world --store world.db --import a --import b",
        "world --store world.db --export a --export b",
        "ctl a.sock say hello --to 1 --to 2",
        "keygen world.key --rotate add --rotate use",
        "report run --csv --table runs --table peers",
    ],
)
def test_two_values_that_cannot_both_count_are_refused(command):
    *_, flag, earlier, _, later = command.split()
    done = attempt("earshot", *command.split())
    assert done.returncode == 2
    assert f'{flag} is given as "{earlier}" and as "{later}"' in done.stderr
