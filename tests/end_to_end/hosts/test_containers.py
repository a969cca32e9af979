"""earshot swarm --on compose, on a real Docker engine."""

import json
import os
import re
import shlex
import shutil
import signal
from pathlib import Path

import pytest
from docker_support import containers, find_compose, leftovers, need_docker
from support import attempt, descendants, fetch, json_lines, logs, run, summary, table, wait_until

SWARM = ["earshot", "swarm", "--on", "compose", "--seed", "1", "--out", "run"]
PROJECT = r"compose project (\S+)"


@pytest.fixture(autouse=True)
def engine():
    need_docker()


@pytest.fixture(scope="module", autouse=True)
def no_new_images():
    """Each build of the programs has an image of its own."""

    def images():
        listing = shutil.which("docker") and attempt("docker", "images", "-q", "earshot-local")
        return set(listing.stdout.split()) if listing else set()

    before = images()
    yield
    for image in images() - before:
        attempt("docker", "rmi", image)


@pytest.fixture(params=[1, 2])
def compose(request, tmp_path, monkeypatch):
    # The launcher asks for "docker compose" first.
    command = shlex.join(find_compose(request.param))
    docker = tmp_path / "bin/docker"
    docker.parent.mkdir()
    docker.write_text(
        f'#!/bin/sh\n[ "$1" = compose ] && shift && exec {command} "$@"\n'
        f'exec {shutil.which("docker")} "$@"\n'
    )
    docker.chmod(0o755)
    monkeypatch.setenv("PATH", f"{docker.parent}:{os.environ['PATH']}")


def test_containers_give_the_folder_of_a_local_swarm(compose):
    scenario = ["--peers", 24, "--seconds", 3, "--world", "500x500", "--objects", 100]
    scenario += ["--uplink=40000@0.25", "--uplink=80000@0.5"]
    done = attempt(*SWARM, "--hosts", 4, *scenario)
    assert done.returncode == 0, done.stderr
    figures = summary("run")
    assert figures["consistency"] > 0.95
    assert figures["object_jaccard"] > 0.9
    assert figures["memory_per_peer"] > 0
    assert figures["settings"]["uplink"] == "40000@0.25 80000@0.5"
    assert [host["peers"] for host in figures["hosts"]] == [6] * 4
    assert len({host["address"] for host in figures["hosts"]}) == 4
    assert [lines[-1]["status"] for lines in logs("run")] == ["left"] * 24
    assert not leftovers(re.search(PROJECT, done.stderr)[1])
    texts = [path.read_text() for path in Path("run").rglob("*.*")]
    assert not re.search("[0-9a-f]{64}", "".join([done.stderr, *texts]))
    assert not Path(re.search(r"--key-file (\S+)", done.stderr)[1]).exists()
    assert "without --key-file" not in "".join(texts)
    assert "takes one value" not in "".join(texts)

    run("earshot", "swarm", "--out", "local", *scenario)
    assert set(summary("local")) <= set(figures)
    files = [{path.relative_to(top) for path in Path(top).rglob("*")} for top in ("local", "run")]
    assert files[0] - files[1] == {Path("processes/second-zero"), Path("processes/objects.db")}
    assert (figures["encrypted"], summary("local")["encrypted"]) == (True, True)


def test_the_rest_recover_when_a_container_is_killed_and_ctrl_c_cleans_up(background):
    scenario = ["--peers", 60, "--seconds", 600, "--world", "900x900"]
    swarm = background(*SWARM, "--hosts", 4, *scenario, "--watch", "127.0.0.1:0")
    url = swarm.says(r"serving (\S+)")[1]
    project = swarm.says(PROJECT)[1]
    swarm.says("   4 s")
    victim = containers(project)[0]
    run("docker", "kill", victim)
    victim = "host-" + run("docker", "inspect", "--format={{.Name}}", victim).strip()[-1]

    def recovery():
        events = json.loads(fetch(url + "api/run"))["events"]
        return events and events[0]["recovered_after"] is not None and events[0]

    event = wait_until(recovery)
    assert event["text"] == f"host {victim} was lost with 15 peers"
    assert event["recovered_after"] <= 10
    assert fetch(url + "metrics").count("earshot_swarm_host_peers{") == 3

    assert swarm.end(signal.SIGINT) == 0
    assert not leftovers(project)
    assert summary("run")["crashed_peers"] == 0
    assert [host["name"] for host in summary("run")["hosts"] if host["lost"]] == [victim]
    assert json_lines("run/seconds.jsonl")[-1]["peers"] == 45
    assert sum(lines[-1]["status"] == "left" for lines in logs("run")) == 45
    assert [row["kind"] for row in table("events", "run")] == ["host_lost"]


def test_the_peers_of_a_paused_container_are_dead_from_when_it_was_last_heard(background):
    swarm = background(*SWARM, "--hosts", 3, "--peers", 30, "--seconds", 16, "--world", "500x500")
    project = swarm.says(PROJECT)[1]
    swarm.says("   2 s")
    run("docker", "pause", containers(project)[0])
    assert swarm.end() == 0
    (event,) = summary("run")["events"]
    assert event["kind"] == "host_lost" and event["recovered_after"] < 8
    after = [each for each in json_lines("run/seconds.jsonl") if each["second"] > event["second"]]
    assert {each["peers"] for each in after} == {20}
    assert summary("run")["consistency"] > 0.98
    assert not leftovers(project)


@pytest.mark.parametrize("moment", ["created", "running"])
def test_ctrl_c_while_containers_start_leaves_nothing(compose, background, moment):
    swarm = background(*SWARM, "--hosts", 6, "--peers", 12)
    project = swarm.says(PROJECT)[1]
    filters = [f"--filter=name={project}", f"--filter=status={moment}"]
    wait_until(lambda: run("docker", "ps", "--all", "--quiet", *filters))
    swarm.end(signal.SIGINT)
    assert not leftovers(project)


def test_a_killed_launcher_leaves_nothing_though_no_signal_reaches_its_containers(background):
    swarm = background(*SWARM, "--peers", 4, "--seconds", 600)
    project = swarm.says(PROJECT)[1]
    try:
        swarm.says("4 of 4 joined")
        swarm.process.send_signal(signal.SIGSTOP)
        for attachment in descendants(swarm.process.pid, "docker"):
            os.kill(attachment, signal.SIGKILL)
        swarm.end(signal.SIGKILL)
        # A host that hears nothing gives up by itself after 60 seconds.
        wait_until(lambda: not leftovers(project), patience=45)
    finally:
        for container in containers(project):
            attempt("docker", "rm", "--force", container)
        attempt("docker", "network", "rm", f"{project}_default")


def test_an_image_without_earshot_is_named(tmp_path):
    image = f"earshot-test-empty:{os.getpid()}"
    run("tar", "--create", "--file", "empty.tar", "--files-from", "/dev/null")
    run("docker", "import", "empty.tar", image)
    try:
        done = attempt(*SWARM, "--image", image)
    finally:
        run("docker", "rmi", image)
    assert done.returncode == 1
    assert f"a container of the image {image} ended" in done.stderr
    assert "not found" in done.stderr
    assert not leftovers(re.search(PROJECT, done.stderr)[1])


def test_too_many_containers_for_the_neighbour_table_are_refused_first():
    limit = Path("/proc/sys/net/ipv4/neigh/default/gc_thresh3")
    if not limit.exists() or int(limit.read_text()) >= 1_000_000:
        pytest.skip("this machine's neighbour table has no limit that --hosts can reach")
    done = attempt(*SWARM, "--hosts", 1000)
    assert done.returncode == 1
    assert "sysctl -w net.ipv4.neigh.default.gc_thresh3=" in done.stderr
    assert not Path("run").exists()
