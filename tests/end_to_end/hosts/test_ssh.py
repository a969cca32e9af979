"""earshot swarm --on ssh, against real sshds in network namespaces."""

import contextlib
import json
import os
import shutil
import signal
from pathlib import Path

import pytest
from homes import Internet
from support import BUILD, Background, attempt, descendants, logs, need, run, summary, wait_until

NODES = ("north", "south")


class Lab:
    """A head, and nodes that its ssh knows only from a config file."""

    def __init__(self, stack, folder):
        self.internet = Internet(stack)
        self.head, _ = self.internet.add_public_host()
        self.sshds, self.addresses = {}, {}
        for name in ("host_key", "user_key"):
            run("ssh-keygen", "-q", "-N", "", "-t", "ed25519", "-f", folder / name)
        (folder / "known").write_text("* " + (folder / "host_key.pub").read_text())
        settings = {
            "HostKey": folder / "host_key",
            "AuthorizedKeysFile": folder / "user_key.pub",
            "StrictModes": "no",
            "UsePAM": "yes",
            "PidFile": "none",
            "SetEnv": f"HOME={folder} EARSHOT_HOST_TOKEN=another",
        }
        (folder / "sshd").write_text("".join(f"{key} {value}\n" for key, value in settings.items()))
        config = ""
        for name in NODES:
            namespace, self.addresses[name] = self.internet.add_public_host()
            config += f"Host {name}\n  HostName {self.addresses[name]}\n"
            sshd = (
                f"mount -t tmpfs none /run && mkdir /run/sshd && {shutil.which('sshd')} -De -f sshd"
            )
            # With its own process ids, all that it starts ends with it.
            command = ["unshare", "--pid", "--kill-child", "--mount-proc", "sh", "-c", sshd]
            self.sshds[name] = Background(
                self.internet.inside(namespace, *command), folder / f"{name}.txt", cwd=folder
            )
            stack.callback(self.sshds[name].end, signal.SIGKILL)
            self.sshds[name].says("Server listening")
        self.config = folder / "config"
        self.config.write_text(
            f"{config}Host *\n  IdentityFile {folder}/user_key\n  IdentitiesOnly yes\n"
            f"  UserKnownHostsFile {folder}/known\n  RequestTTY force\n"
        )
        self.programs = folder / "it's $here"
        self.programs.symlink_to(BUILD / "bin")

    def swarm(self, *flags):
        hosts = [f"--host={name}" for name in NODES]
        options = [f"--ssh-option=-F{self.config}", f"--ssh-earshot={self.programs}/earshot"]
        command = ["earshot", "swarm", "--on=ssh", *hosts, *options, "--seed=1", "--out=run"]
        return self.internet.inside(self.head, *command, *flags)

    def running(self, name):
        return [pid for sshd in self.sshds.values() for pid in descendants(sshd.process.pid, name)]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    need("sshd", "ssh", "ip")
    if os.geteuid() != 0 or attempt("unshare", "--net", "--pid", "--fork", "true").returncode != 0:
        pytest.skip("the nodes need root and namespaces")
    with contextlib.ExitStack() as stack:
        yield Lab(stack, tmp_path_factory.mktemp("lab"))


def test_an_experiment_runs_on_hosts_that_have_their_names_from_the_config(lab):
    Path("e.toml").write_text("""
        seconds = 9
        world = [300, 300]
        group = [{name = "public", peers = 6}, {name = "home", peers = 4, nat = "strict"},
                 {name = "failing", peers = 2, bot = "echo no luck; exit 1"}]
        event = [{at = 1, partition = true, group = "home"}, {at = 5, heal = true}]
    """)
    done = attempt(*lab.swarm("--experiment=e.toml", "--key-log=keys.log"))
    assert done.returncode == 0, done.stderr
    figures = summary("run")
    assert {host["name"]: host["address"] for host in figures["hosts"]} == lab.addresses
    assert [host["peers"] for host in figures["hosts"]] == [6, 6]
    assert figures["groups"]["home"]["consistency"] < 0.9 and figures["crashed_bots"] == 2
    assert json.loads(Path("run/seconds.jsonl").read_text().splitlines()[-1])["consistency"] > 0.9
    assert done.stderr.count("no luck") == 2
    assert [lines[-1]["status"] for lines in logs("run")] == ["left"] * 12
    words = [line.split() for line in Path("keys.log").read_text().splitlines()]
    senders = {line[1] for line in words if line[0] == "LINK"}
    assert senders == {lines[0]["peer"][:8] for lines in logs("run")}
    wait_until(lambda: not lab.running("earshot"))


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_nothing_outlives_the_launcher(lab, background, ending):
    swarm = background(*lab.swarm("--peers=6", "--seconds=600"))
    swarm.says("   1 s")
    assert len(lab.running("earshotd")) == 6
    assert swarm.end(ending) == (0 if ending == signal.SIGINT else -ending)
    wait_until(lambda: not lab.running("earshotd") and not lab.running("earshot"))


@pytest.mark.parametrize(
    ("flag", "cause"),
    [
        ("--ssh-earshot=/nowhere", "/nowhere"),
        ("--ssh-option=-oPort=23", "Connection refused"),
        ("--ssh-option=-oUser=nobody-at-all", "Permission denied"),
        ("--ssh-earshot=/bin/echo", "prints"),
    ],
)
def test_a_host_that_cannot_be_used_is_named_with_the_cause(lab, flag, cause):
    done = attempt(*lab.swarm("--peers=2", flag))
    assert done.returncode == 1 and cause in done.stderr, done.stderr
    assert any(name in done.stderr for name in NODES)


def test_a_host_is_never_taken_for_an_option():
    for flags in (["--on=ssh"], ["--on=ssh", "--host=-oProxyCommand=true"], ["--host=a"]):
        done = attempt("earshot", "swarm", *flags)
        assert (done.returncode, "--host" in done.stderr) == (2, True)
