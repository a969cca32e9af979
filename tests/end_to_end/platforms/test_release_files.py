import os
import re
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest
from release_files import DIST, release_file
from support import attempt, need, run


def names_in(path):
    if path.suffix == ".deb":
        return run("dpkg-deb", "--contents", path).split()
    if zipfile.is_zipfile(path):
        return zipfile.ZipFile(path).namelist()
    return tarfile.open(path).getnames()


@pytest.mark.parametrize(
    "pattern",
    [
        "*.deb",
        "*-linux-x64.tar.gz",
        "*-win-x64.zip",
        "*_x86_64.whl",
        "earshot-godot-0*.zip",
        "earshot-godot-demo-*.zip",
        "*.nupkg",
        "org.earshot.*.tgz",
        "earshot-web-*.tgz",
    ],
)
def test_each_file_has_a_checksum_and_the_licences_of_what_it_links(pattern):
    path = release_file(pattern)
    assert run("sha256sum", path.name, cwd=DIST) in (DIST / "SHA256SUMS").read_text()
    names = " ".join(names_in(path))
    for library in ["asio", "fmt", "opus", "protobuf", "sodium", "stdc", "zlib"]:
        assert re.search(rf"(licences/|NOTICE\.)\S*{library}", names), library


def test_the_wheel_alone_starts_a_daemon():
    run(sys.executable, "-m", "venv", "venv")
    run("venv/bin/pip", "install", "--no-index", release_file("*-manylinux_*_x86_64.whl"), env={})
    script = (
        "import earshot; p = earshot.start(aoi=7); print(p.daemon.process.args[0], p.view().aoi)"
    )
    program, aoi = run("venv/bin/python", "-c", script, env={"PATH": ""}).split()
    assert Path("venv").resolve() in Path(program).parents and aoi == "7"
    needed = set(re.findall(r"NEEDED.*\[(\w+)", run("readelf", "--dynamic", program)))
    assert needed <= {"libc", "libm", "ld"}


def test_all_in_the_unity_package_has_a_meta_file_with_its_own_guid():
    archive = tarfile.open(release_file("org.earshot.*.tgz"))
    metas = {name for name in archive.getnames() if name.endswith(".meta")}
    assets = set(archive.getnames()) - metas - {"package"}
    assert {"package/package.json", "package/Plugins/Windows/earshot.dll"} <= assets
    assert metas == {f"{name}.meta" for name in assets}
    guids = {re.search(rb"guid: (\w{32})\n", archive.extractfile(m).read())[1] for m in metas}
    assert len(guids) == len(metas)


def test_the_npm_package_types_a_game_and_the_deb_has_the_page():
    need("tsc")
    tarfile.open(release_file("earshot-web-*.tgz")).extractall("node_modules")
    Path("node_modules/package").rename("node_modules/earshot-web")
    game = 'import { Peer } from "earshot-web"; new Peer({join: "ws://a"}).call("say", {%s: ""});'
    check = ["tsc", "--strict", "--noEmit", "--target", "es2020", "--moduleResolution", "node"]
    for field, status in [("data", 0), ("words", 2)]:
        Path("game.ts").write_text(game % field)
        done = attempt(*check, "game.ts", env=os.environ | {"NODE_PATH": "/usr/share/nodejs"})
        assert done.returncode == status, done.stdout
    assert "./usr/share/earshot/web/earshot-core.wasm" in names_in(release_file("*.deb"))
