import contextlib
import os
import signal
import subprocess

import pytest
from support import BUILD, Background

import earshot


@pytest.fixture(autouse=True)
def built_programs(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", f"{BUILD / 'bin'}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.delenv("EARSHOTD", raising=False)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def start():
    """Starts daemons in one world, and stops them after the test."""
    clients = []
    with contextlib.ExitStack() as stack:

        def start_one(**flags):
            if clients:
                flags.setdefault("join", clients[0].daemon.address)
            clients.append(stack.enter_context(earshot.start(timeout=60, **flags)))
            return clients[-1]

        yield start_one


@pytest.fixture
def spawn():
    """Starts programs whose output the test reads, and ends them after it."""
    processes = []

    def spawn_one(*command, **options):
        options.setdefault("stdout", subprocess.PIPE)
        processes.append(subprocess.Popen(list(map(str, command)), text=True, **options))
        return processes[-1]

    yield spawn_one
    for process in reversed(processes):
        process.terminate()
        process.communicate(timeout=60)


@pytest.fixture
def serve(background):
    """Starts world servers, and waits until each has an `address`."""

    def start_one(*flags, store="world.db", listen="127.0.0.1:0", **options):
        command = ["earshot", "world", "--store", store, "--listen", listen, *flags]
        server = background(*command, **options)
        server.address = server.says(r"ready \S+ (\S+)\n")[1]
        return server

    return start_one


@pytest.fixture
def background(tmp_path):
    """Starts programs that the test waits on, and ends them after it."""
    programs = []

    def start_one(*command, **options):
        programs.append(Background(command, tmp_path / f"output-{len(programs)}.txt", **options))
        return programs[-1]

    yield start_one
    for program in reversed(programs):
        program.end(signal.SIGTERM)
        print(program.output[-4000:])
