"""earshot swarm --on slurm, on a real slurmctld with two slurmd nodes."""

import contextlib
import os
import re
import shlex
import signal
from pathlib import Path

import pytest
from slurm_cluster import Cluster
from support import attempt, descendants, json_lines, logs, need, summary, wait_until

SWARM = ["earshot", "swarm", "--on=slurm", "--hosts=2", "--seed=1", "--out=run"]
IN_LAB = [*SWARM, "--slurm-partition=lab"]


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    need("slurmctld", "slurmd", "srun", "munged", "ip", "script")
    if os.geteuid() != 0 or attempt("unshare", "--net", "--pid", "--fork", "true").returncode != 0:
        pytest.skip("Slurm's nodes need root and namespaces")
    with contextlib.ExitStack() as stack:
        yield Cluster(stack, 2, hidden_folder=tmp_path_factory.getbasetemp())


def daemons(slurm, node):
    return descendants(slurm.nodes[node].pid, "earshotd")


def comes_to_rest(slurm):
    wait_until(lambda: not slurm.ask("squeue", "--noheader"))
    return not daemons(slurm, "n1") and not daemons(slurm, "n2")


def test_nodes_get_addresses_that_the_others_reach_and_one_clock(slurm):
    done = attempt(
        *slurm.on_head(*IN_LAB, "--peers=30", "--seconds=3", "--world=500x500", "--delay=50")
    )
    assert done.returncode == 0, done.stderr
    figures = summary("run")
    assert [(host["name"], host["address"], host["peers"]) for host in figures["hosts"]] == [
        ("n1", "10.77.0.11", 15),
        ("n2", "10.77.0.12", 15),
    ]
    assert all(
        abs(host["clock_offset"]) <= host["clock_error"] + 0.001 for host in figures["hosts"]
    )
    assert figures["consistency"] > 0.95
    assert not list(Path("run").rglob("*.key"))
    assert "without --key-file" not in Path("run/processes/00001.txt").read_text()
    assert 0.045 < figures["latency_p50"] < 0.3
    assert [lines[-1]["status"] for lines in logs("run")] == ["left"] * 30
    assert comes_to_rest(slurm)


def test_options_reach_slurm_a_crash_is_reported_and_ctrl_c_ends_the_job(slurm, background):
    options = ["--slurm-account=physics", "--slurm-option=--comment=a b; $c"]
    swarm = background(*slurm.on_head(*IN_LAB, *options, "--peers=8", "--seconds=600"))
    swarm.says("   1 s")
    assert slurm.ask("squeue", "--noheader", "-o%P|%a|%k|%D").strip() == "lab|physics|a b; $c|2"
    os.kill(daemons(slurm, "n2")[0], signal.SIGSEGV)
    swarm.says(r"on host n2 died of signal 11 .*; its last output:\n    ready ")
    swarm.says("peers    7")
    assert swarm.end(signal.SIGINT) == 0
    assert summary("run")["interrupted"]
    assert summary("run")["crashed_peers"] == 1
    assert comes_to_rest(slurm)


def test_the_run_outlives_a_node_and_the_job_does_not_outlive_the_launcher(slurm, background):
    swarm = background(*slurm.on_head(*IN_LAB, "--peers=8", "--seconds=600"))
    swarm.says("   1 s")
    os.kill(*descendants(slurm.nodes["n1"].pid, "earshot"), signal.SIGKILL)
    swarm.says("host n1 was lost with 4 peers")
    swarm.says("(peers    4.*\n.*){3}")
    swarm.end(signal.SIGKILL)
    assert comes_to_rest(slurm)


@pytest.mark.parametrize(
    ("allocation", "hosts"),
    [
        ("salloc -N1", 1),
        ("srun -N2 --pty", 2),
        ("srun -N2 -c2 --mem=1 --pty", 2),
        ("salloc -N2 srun -N1 -n1 --pty", 2),
    ],
)
def test_in_an_allocation_the_swarm_takes_its_nodes(slurm, allocation, hosts):
    # The nodes do not see the test's folder. Only the first task's shell has a user.
    swarm = "earshot swarm --on=slurm --peers=4 --seconds=1 --out=$out && cat $out/summary.json"
    shell = (
        f'[ "${{SLURM_PROCID:-0}}" = 0 ] || exit 0; out={slurm.state}/run-$SLURM_JOB_ID; {swarm}'
    )
    first, rest = allocation.split(" ", 1)
    line = f"cd / && {first} -plab {rest} bash -c {shlex.quote(shell)}"
    done = attempt(*slurm.on_head("timeout", 60, "script", "-qec", line, "/dev/null"))
    assert done.returncode == 0, done.stdout
    assert done.stdout.count('"clock_offset"') == hosts
    assert comes_to_rest(slurm)


def test_ctrl_c_takes_a_waiting_job_out_of_the_queue(slurm, background):
    swarm = background(*slurm.on_head(*SWARM))
    swarm.says("queued and waiting")
    assert swarm.end(signal.SIGINT) == 1
    assert comes_to_rest(slurm)


def test_traces_and_partitions_work_without_a_shared_folder(slurm):
    rows = [f"{time},{peer},{peer + time / 10},{peer % 3}" for peer in range(6) for time in (0, 7)]
    Path("walk.csv").write_text("time,id,x,y\n" + "\n".join(rows))
    done = attempt(*slurm.on_head(*IN_LAB, "--trace=walk.csv", "--aoi=20", "--partition=2..20"))
    assert done.returncode == 0, done.stderr
    seconds = json_lines("run/seconds.jsonl")
    assert seconds[0]["consistency"] == 1
    assert seconds[-1]["consistency"] == pytest.approx(0.4)  # Two of the five others.
    trail = [x for line in logs("run")[1] for x in line["trail"]["x"]]
    assert trail[-1] - trail[0] == pytest.approx(0.7, abs=0.05)


def test_a_peer_that_cannot_join_is_named_with_the_address_it_tried(slurm):
    done = attempt(*slurm.on_head(*IN_LAB, "--peers=2", "--interface=island0"))
    assert done.returncode == 1
    assert re.search(r"could not join: peer 1 \(through 10\.88\.0\.\d:\d+\)", done.stderr)
    assert comes_to_rest(slurm)


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--interface=docker0", "no IPv4 address for --interface docker0; it has lo 127.0.0.1, "),
        ("--slurm-partition=nowhere", "invalid partition"),
        ("--slurm-earshot=/no/earshot", "/no/earshot: No such file"),
    ],
)
def test_what_cannot_work_is_named(slurm, flag, message):
    done = attempt(*slurm.on_head(*IN_LAB, flag))
    assert done.returncode == 1
    assert message in done.stderr
    assert comes_to_rest(slurm)
