import contextlib
import os
import signal
import subprocess

import homes
import pytest
from support import BUILD, Background, run, wait_until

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
def relay(background):
    """Starts relays, and waits until each has an `address`, a `url` and, with `web`, a `page`."""

    def start_one(*flags, listen="127.0.0.1:0", under=(), web=False):
        flags = ["--web=127.0.0.1:0", *flags] if web else flags
        server = background(*under, "earshot", "relay", "--listen", listen, *flags)
        server.address = server.says(r"ready \S+ (\S+)\n")[1]
        server.url = f"ws://{server.address}"
        if web:
            server.page = server.says(r"page is at (\S+)\n")[1]
        return server

    return start_one


@pytest.fixture
def network():
    """The first three numbers of the public addresses of `net`."""
    return homes.EXAMPLE_NETWORK


@pytest.fixture
def net(network):
    """Namespaces and routers, and the key of a world among them."""
    if not homes.can_route():
        pytest.skip("routers need root, network namespaces and nftables")
    run("earshot", "keygen", "world.key")
    with contextlib.ExitStack() as stack:
        yield homes.Internet(stack, network)


@pytest.fixture
def play(net, background):
    """Starts a daemon in a namespace, and gives its client once it has joined."""
    with contextlib.ExitStack() as stack:

        def start_one(namespace, x, y, *flags):
            control = f"{namespace}.sock"
            command = ["earshotd", "--key-file=world.key", "--listen=0.0.0.0:7000"]
            command += [f"--control={control}", f"--position={x},{y}"]
            program = background(*net.inside(namespace, *command, *flags))
            program.says("ready")
            client = stack.enter_context(earshot.connect(control))
            client.program = program
            wait_until(lambda: client.stats()["status"] == "joined")
            return client

        yield start_one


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
