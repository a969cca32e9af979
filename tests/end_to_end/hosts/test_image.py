"""docker/Dockerfile and docker/compose.yaml, used as the manual says."""

import json
import os
import shutil
import socket
from pathlib import Path

import pytest
from docker_support import containers, find_compose, leftovers, need_docker
from support import (
    ROOT,
    attempt,
    copy_checkout,
    fetch,
    free_port,
    json_lines,
    logs,
    need,
    run,
    stored_objects,
    summary,
    table,
    try_fetch,
    wait_until,
)

IMAGE = "earshot-test"
MOST_CACHE_BYTES = 500e6


def base_image(scratch):
    """Never pulls, so that the test is the same with and without a registry."""
    own = "earshot-test-base:12"
    for name in ("debian:12-slim", own):
        if attempt("docker", "image", "inspect", name).returncode == 0:
            return name
    need("debootstrap")
    if os.geteuid() != 0:
        pytest.skip("debootstrap needs root; or run: docker pull debian:12-slim")
    root = scratch / "root"
    run("debootstrap", "--variant=minbase", "bookworm", root)
    # As debian:12-slim has them. The cache fits only system headers as new as this machine's.
    sources = root / "etc/apt/sources.list"
    mirror = sources.read_text().split()[1]
    with sources.open("a") as file:
        file.write(f"deb {mirror} bookworm-updates main\n")
        file.write(f"deb {mirror}-security bookworm-security main\n")
    for folder in ("var/cache/apt", "var/lib/apt/lists", "usr/share/locale", "usr/share/doc"):
        shutil.rmtree(root / folder)
    run("tar", "--create", "--file", scratch / "root.tar", "--directory", root, ".")
    run("docker", "import", scratch / "root.tar", own)
    return own


def copy_compiler_cache(folder):
    """With ccache's newest entries, the image's build finds what this build has compiled."""
    if not shutil.which("ccache"):
        return
    cache = Path(run("ccache", "--get-config", "cache_dir").strip())
    room = MOST_CACHE_BYTES
    for entry in sorted(cache.glob("?/?/**/*[MR]"), key=os.path.getmtime, reverse=True):
        if (room := room - entry.stat().st_size) < 0:
            break
        copy = folder / entry.relative_to(cache)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(entry, copy)


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    need_docker()
    name = base_image(tmp_path_factory.mktemp("base"))
    context = copy_checkout(tmp_path_factory.mktemp("context") / "earshot")
    copy_compiler_cache(context / ".ccache")
    earlier = run("docker", "images", "--quiet", IMAGE).split()
    arguments = [
        f"--file={context}/docker/Dockerfile",
        f"--build-arg=BASE={name}",
        # The cache fits only the release preset's flags, and this machine's LANG.
        "--build-arg=LANG",
        "--build-arg=CMAKE_FLAGS=-DEARSHOT_WARNINGS_AS_ERRORS=ON",
        "--cpu-shares=2",
    ]
    run("docker", "build", *arguments, "--tag", IMAGE, context)
    shutil.rmtree(context)
    if earlier and earlier != run("docker", "images", "--quiet", IMAGE).split():
        attempt("docker", "rmi", *earlier)
    return name


@pytest.fixture
def compose(base):
    """Gives the command of a project, which is taken down after the test."""
    commands = []

    def project(generation, file):
        name = f"earshot-test-{os.getpid()}-{generation}"
        commands.append([*find_compose(generation), "--project-name", name, "--file", file])
        return name, commands[-1]

    yield project
    for command in commands:
        print(attempt(*command, "logs", "--tail", 20).stdout)
        attempt(*command, "down", "--volumes")


def test_the_image_is_small_and_not_roots(base):
    assert run("docker", "run", "--rm", "--network=none", IMAGE, "id", "-u").strip() == "10001"
    assert attempt("docker", "run", "--rm", "--network=none", IMAGE, "which", "g++").returncode == 1
    sizes = run("docker", "inspect", "--format={{.Size}}", IMAGE, base).split()
    assert int(sizes[0]) - int(sizes[1]) < 60e6


@pytest.mark.parametrize("generation", [1, 2])
def test_up_scale_and_down(compose, generation, tmp_path, monkeypatch):
    port = free_port(socket.SOCK_STREAM)
    for name, value in {
        "IMAGE": IMAGE,
        "RUNS": tmp_path / "runs",
        "PORT": port,
        "PEERS": 8,
    }.items():
        monkeypatch.setenv(f"EARSHOT_{name}", str(value))
    monkeypatch.setenv("EARSHOT_FLAGS", "--world 500x500 --rate 5 --world-server world:7500")
    monkeypatch.setenv("EARSHOT_WORLD_FLAGS", "--world 500x500 --objects 20")
    monkeypatch.setenv("COMPOSE_PROFILES", "objects")
    project, command = compose(generation, ROOT / "docker/compose.yaml")

    def settles_at(peers):
        answer = try_fetch(f"http://127.0.0.1:{port}/api/run")
        last = json.loads(answer)["seconds"][-1:] if answer else []
        return last and last[0]["peers"] == peers and (last[0]["consistency"] or 0) > 0.95

    run(*command, "up", "--detach", "--scale", "peers=2")
    wait_until(lambda: settles_at(17))
    run(*command, "up", "--detach", "--scale", "peers=4")
    wait_until(lambda: settles_at(33))
    assert "<canvas" in fetch(f"http://127.0.0.1:{port}/")
    (viewer,) = containers(project, "viewer")
    assert run("docker", "port", viewer).split()[-1] == f"127.0.0.1:{port}"

    run(*command, "down")
    assert not leftovers(project)
    assert len(stored_objects("runs/objects.db")) == 20
    (folder,) = filter(Path.is_dir, Path("runs").iterdir())
    assert any(len(line["object_positions"]) == 40 for line in json_lines(folder / "frames.jsonl"))
    assert [lines[-1]["status"] for lines in logs(folder)] == ["left"] * 33
    assert summary(folder)["settings"]["world"] == "500x500"
    assert summary(folder)["crashed_peers"] == 0
    assert not any(host["lost"] for host in summary(folder)["hosts"])
    assert len(table("peers", folder)) == 33


def test_a_swarm_runs_on_the_image(base):
    run(
        "earshot",
        "swarm",
        "--on=compose",
        "--image",
        IMAGE,
        "--peers=6",
        "--seconds=1",
        "--out=run",
    )
    assert [lines[-1]["status"] for lines in logs("run")] == ["left"] * 6


def test_replicas_wait_for_the_entrys_name_and_say_goodbye_as_pid_1(compose, tmp_path):
    Path("logs").mkdir()
    Path("logs").chmod(0o777)
    # Docker passes a name that it does not know on to this name server.
    daemon = {"image": IMAGE, "dns": "127.0.0.1"}
    replica = daemon | {
        "command": "earshotd --listen 0.0.0.0:7000 --join entry:7000 --log /logs",
        "volumes": [f"{tmp_path}/logs:/logs"],
    }
    Path("compose.yaml").write_text(json.dumps({"services": {"entry": daemon, "peer": replica}}))
    project, command = compose(
        1 if shutil.which("docker-compose") else 2, tmp_path / "compose.yaml"
    )

    def statuses():
        return [
            lines[-1]["status"] for path in Path("logs").iterdir() if (lines := json_lines(path))
        ]

    run(*command, "up", "--detach", "--scale", "peer=20", "peer")
    wait_until(lambda: statuses() == ["joining"] * 20)
    run(*command, "up", "--detach", "entry")
    wait_until(lambda: statuses() == ["joined"] * 20)
    assert len({json_lines(path)[0]["peer"] for path in Path("logs").iterdir()}) == 20

    # With SIGKILL one second after SIGTERM, status 0 shows that each was done by then.
    replicas = containers(project, "peer")
    run("docker", "stop", "-t", 1, *replicas)
    assert run("docker", "inspect", "--format={{.State.ExitCode}}", *replicas).split() == ["0"] * 20
    assert statuses() == ["left"] * 20
