import json
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from support import BUILD, PATIENCE, ROOT, copy_checkout, next_event, run

import earshot

# Nothing of the checkout's may be found by accident.
BARE = {"PATH": "/usr/bin:/bin"}
MANIFESTS = [
    "tools/clients/csharp/Earshot.csproj",
    "tools/clients/csharp/unity/package.json",
    "tools/python/pyproject.toml",
    "vcpkg.json",
]


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git URL of the files as they are now, committed or not."""
    folder = copy_checkout(tmp_path_factory.mktemp("repository") / "earshot")
    run("git", "init", "-q", "-b", "main", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run(
        "git",
        "-c",
        "user.name=Test",
        "-c",
        "user.email=test@localhost",
        "commit",
        "-qm",
        "All",
        cwd=folder,
    )
    return folder.as_uri()


def expect_a_swarm(program):
    run(
        program,
        "swarm",
        "--peers",
        5,
        "--seconds",
        2,
        "--world",
        "100x100",
        "--out",
        "run",
        env=BARE,
    )
    assert json.loads(Path("run/summary.json").read_text())["consistency"] > 0.9


def expect_a_greeting(program, start, spawn, **options):
    player = start(position=(1, 1))
    player.subscribe()
    hello = spawn(program, f"join={player.daemon.address}", "position=2,2", **options)
    message = next_event(player, earshot.Message)
    assert message.data == b"hello"
    player.say("goodbye", reliable=True, to=message.sender)
    assert "says 7 bytes" in hello.communicate(timeout=PATIENCE)[0]


def test_an_installed_copy_serves_cmake_and_pkg_config(tmp_path, start, spawn):
    run("cmake", "--install", BUILD, "--prefix", tmp_path / "first place")
    prefix = (tmp_path / "first place").rename(tmp_path / "moved")
    example = ROOT / "tools/examples/embed"
    run("cmake", "-S", example, "-B", "example", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", "example")
    expect_a_greeting("example/earshot-hello", start, spawn)

    library = next(prefix.glob("lib*/**/libearshot.so"))
    search = {**BARE, "PKG_CONFIG_PATH": str(library.parent / "pkgconfig")}
    flags = shlex.split(run("pkg-config", "--cflags", "--libs", "earshot", env=search))
    run(
        "cc",
        "-std=c99",
        "-Wall",
        "-pedantic",
        "-Werror",
        example / "hello.c",
        *flags,
        "-o",
        "hello",
    )
    expect_a_greeting("./hello", start, spawn, env={"LD_LIBRARY_PATH": str(library.parent)})

    version = run("pkg-config", "--modversion", "earshot", env=search).strip()
    assert run(prefix / "bin/earshotd", "--version").split()[-1] == version
    for manifest in MANIFESTS:
        assert re.search(rf'(?i)version\W+{re.escape(version)}["<]', (ROOT / manifest).read_text())
    symbols = run("nm", "-D", "--defined-only", "--format=just-symbols", library).split()
    assert symbols and all(name.startswith("earshot_") for name in symbols)


def test_a_swarm_runs_from_the_deb(tmp_path):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    (package,) = tmp_path.glob("earshot_*.deb")
    assert "libprotobuf" in run("dpkg-deb", "--field", package, "Depends")
    run("dpkg-deb", "--extract", package, "root")
    expect_a_swarm(tmp_path / "root/usr/bin/earshot")
    assert (tmp_path / "root/usr/lib/systemd/system/earshotd@.service").exists()


def test_fetch_content_builds_the_library_and_the_programs(repository, start, spawn, monkeypatch):
    shutil.copy(ROOT / "tools/examples/embed/hello.c", ".")
    Path("CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.22)
        project(Game C)
        include(FetchContent)
        FetchContent_Declare(Earshot GIT_REPOSITORY {repository} GIT_TAG main)
        FetchContent_MakeAvailable(Earshot)
        add_executable(hello hello.c)
        target_link_libraries(hello PRIVATE Earshot::earshot)
    """)
    run("cmake", "-S", ".", "-B", "out", "-G", "Ninja")
    # The tools would double the time. Of them, only the embedded pages depend on where they lie.
    targets = ["hello", "earshotd", "earshot_web"]
    run("cmake", "--build", "out", "--parallel", os.cpu_count(), "--target", *targets)
    programs = "_deps/earshot-build/bin"
    monkeypatch.setenv("EARSHOTD", str(Path("out", programs, "earshotd").resolve()))
    expect_a_greeting("out/hello", start, spawn)
    by_default = run("ninja", "-C", "out", "-t", "commands", "all").split()
    assert {f"{programs}/earshot", f"{programs}/earshotd"} <= set(by_default)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_installs_the_client(repository, source, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    run(sys.executable, "-m", "venv", "venv")
    wanted = f"git+{repository}#subdirectory=tools/python"
    if source == "wheel":
        run("venv/bin/pip", "wheel", wanted)
        (wanted,) = Path().glob("earshot-*-py3-none-any.whl")
    run("venv/bin/pip", "install", wanted)
    script = "import earshot; print(earshot.__file__, earshot.start(aoi=7).view().aoi)"
    module, aoi = run("venv/bin/python", "-c", script).split()
    assert "venv" in module and aoi == "7"
    assert Path(module).with_name("py.typed").exists()
    (metadata,) = Path(module).parents[1].glob("earshot-*.dist-info/METADATA")
    assert "License-Expression: MIT" in metadata.read_text()
