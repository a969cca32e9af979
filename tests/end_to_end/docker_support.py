import os
import shutil
from pathlib import Path

import pytest
from support import attempt, run

CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"), "earshot")


def need_docker():
    if not shutil.which("docker") or attempt("docker", "info").returncode != 0:
        pytest.skip("no Docker engine can be used here")


def find_compose(generation):
    """The command of Compose v1, or of v2 or later."""
    for command in (
        ["docker", "compose"],
        ["docker-compose"],
        [CACHE / "compose/bin/docker-compose"],
    ):
        if not shutil.which(command[0]):
            continue
        answer = attempt(*command, "version", "--short")
        if answer.returncode == 0 and answer.stdout.startswith("1.") == (generation == 1):
            return [str(shutil.which(command[0])), *command[1:]]
    return pytest.skip(f"Compose v{generation} is not installed")


def containers(project, service=None):
    labels = [f"project={project}", *([f"service={service}"] if service else [])]
    filters = [f"--filter=label=com.docker.compose.{label}" for label in labels]
    return run("docker", "ps", "--all", "--quiet", *filters).split()


def leftovers(project):
    networks = run("docker", "network", "ls", "--quiet", f"--filter=name={project}")
    return containers(project) + networks.split()
