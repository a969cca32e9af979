"""The units in cmake/, under this machine's systemd in a container with no network."""

import json
import shutil
import tarfile
from pathlib import Path

import pytest
from docker_support import need_docker
from support import BUILD, ROOT, attempt, need, run, wait_until

UNIT = "earshotd@lobby"


class Machine:
    def __init__(self, container):
        self.container = container

    def run(self, script):
        return run("docker", "exec", self.container, "sh", "-ec", script).strip()

    def can(self, script):
        return attempt("docker", "exec", self.container, "sh", "-ec", script).returncode == 0

    def show(self, name):
        return self.run(f"systemctl show --value --property={name} {UNIT}")

    def says(self, text, times=1):
        wait_until(lambda: self.run("cat /run/output").count(text) >= times)

    def admits(self, flags, join="127.0.0.1:7000"):
        return self.can(f"""
            earshotd --join {join} --join-timeout 2 {flags} --control /run/guest.sock &
            until earshot ctl /run/guest.sock stats | grep -q joined; do kill -0 $!; done
            kill $!; wait""")


@pytest.fixture
def machine():
    need_docker()
    need("systemctl")
    root = Path("root")
    units = root / "units"
    (units / "service.d").mkdir(parents=True)
    for folder in ("etc/earshot", "tmp", "var/tmp"):
        (root / folder).mkdir(parents=True)
    for name in ("bin", "sbin", "lib", "lib64"):
        (root / name).symlink_to(f"usr/{name}")
    (root / "etc/passwd").write_text("root:x:0:0::/:/bin/sh\n")
    # No other unit is there, so systemd sets up nothing else.
    for unit in ROOT.glob("cmake/*.service"):
        shutil.copy(unit, units)
    for target in ("sysinit", "basic"):
        (units / f"{target}.target").write_text("[Unit]\nDefaultDependencies=no\n")
    (units / "service.d/output.conf").write_text("[Service]\nStandardOutput=append:/run/output\n")
    with tarfile.open("root.tar", "w") as archive:
        archive.add(root, ".")
    image = run("docker", "import", "root.tar").strip()
    container = run(
        *["docker", "run", "--detach", "--network=none", "--cgroupns=private", "--tmpfs=/run"],
        *["--cap-add=SYS_ADMIN", "--security-opt=apparmor=unconfined"],
        *["--volume=/usr:/usr:ro", f"--volume={BUILD}/bin:/usr/local/bin:ro"],
        *["--env=container=docker", "--env=SYSTEMD_UNIT_PATH=/units", image, "sh", "-ec"],
        "umount -R /sys/fs/cgroup; mount -t cgroup2 none /sys/fs/cgroup;"
        "exec /lib/systemd/systemd --unit=basic.target",
    ).strip()
    machine = Machine(container)
    try:
        wait_until(lambda: machine.can("systemctl is-active basic.target"), patience=20)
        machine.run("""echo 'listen = "127.0.0.1:7000"' >/etc/earshot/lobby.toml""")
        yield machine
    finally:
        print(attempt("docker", "exec", container, "cat", "/run/output").stdout)
        attempt("docker", "rm", "--force", container)
        attempt("docker", "rmi", image)


def test_a_key_that_only_root_can_read_changes_by_reload(machine):
    key = "/etc/earshot/lobby.key"
    machine.run("echo 'observer = true' >>/etc/earshot/lobby.toml")
    machine.run(f"earshot keygen {key}; cp {key} /old.key; systemctl start {UNIT}")
    machine.says("ready")
    said = "earshot ctl /run/earshot-lobby/control.sock say hello 2>&1 || true"
    assert "nobody sees an observer" in machine.run(said)
    process = machine.show("MainPID")
    assert machine.run(f"stat -c '%u %a' {key}") == "0 600"
    assert machine.run(f"stat -c %u /proc/{process}") != "0"
    assert machine.admits("--key-file /old.key") and not machine.admits("")

    for count, step in enumerate(["add", "use", "drop"], start=1):
        machine.run(f"earshot keygen {key} --rotate {step}; systemctl reload {UNIT}")
        machine.says("keys in use", count)
    assert machine.admits(f"--key-file {key}") and not machine.admits("--key-file /old.key")

    assert not machine.can(f"mv {key} /new.key; systemctl reload {UNIT}")
    assert machine.admits("--key-file /new.key")
    assert machine.show("MainPID") == process
    machine.run(f"systemctl stop {UNIT}")
    assert machine.run("find /run -name '*.key'") == ""


def test_a_public_peer_reloads_its_log_and_says_that_a_new_key_needs_a_restart(machine):
    log = "/var/log/earshot-lobby/log"
    machine.run(f"""echo 'log = "{log}"' >>/etc/earshot/lobby.toml""")
    machine.run(f"systemctl start {UNIT}; systemctl reload {UNIT}")
    machine.says("ready")
    machine.run(f"mv {log} {log}.1; systemctl reload {UNIT}")
    wait_until(lambda: machine.can(f"test -s {log}"))
    stats = json.loads(machine.run("earshot ctl /run/earshot-lobby/control.sock stats"))
    assert stats["stats"]["status"] == "joined"
    assert not machine.can(f"earshot keygen /etc/earshot/lobby.key; systemctl reload {UNIT}")
    machine.says("needs a restart")


def test_a_name_is_waited_for_and_a_bad_config_is_not(machine):
    machine.run(f"""
        echo 'listen = "later.invalid:7000"' >/etc/earshot/lobby.toml
        systemctl start {UNIT}""")
    machine.says("cannot look up")
    machine.run("echo 127.0.0.1 later.invalid >>/etc/hosts")
    machine.says("ready")
    machine.run(f"echo 'rate = 0' >/etc/earshot/lobby.toml; systemctl restart {UNIT}")
    wait_until(lambda: machine.show("ActiveState") == "failed")
    assert machine.show("ExecMainStatus") == "2"


def test_a_relay_serves_tls_on_port_443_and_takes_new_secrets_by_reload(machine):
    need("openssl")
    certify = """openssl req -config /dev/null -x509 -newkey rsa:2048 -nodes -subj /CN=relay \
        -addext subjectAltName=IP:127.0.0.1 -keyout /tls.key -out /tls.pem 2>/dev/null"""
    machine.run(f"""
        mkdir /etc/earshot/relay-eu; cd /etc/earshot/relay-eu
        {certify}
        ln -s /tls.key /tls.pem .; earshot keygen world.key
        printf '%s = "%s"\\n' listen 127.0.0.1:7000 web 127.0.0.1:443 key-file world.key \
            tls-cert tls.pem tls-key tls.key >relay.toml
        systemctl start earshot-relay@eu""")
    machine.says("ready")
    guest = "--key-file /etc/earshot/relay-eu/world.key --ca-file /tls.pem"
    assert machine.admits(guest) and not machine.admits("")
    machine.run(f"{certify}; systemctl reload earshot-relay@eu")
    machine.says("has read tls.pem again")
    assert machine.admits(guest, "wss://127.0.0.1")
    process = machine.run("systemctl show --value --property=MainPID earshot-relay@eu")
    assert machine.run(f"stat -c %u /proc/{process}") != "0"
    machine.run("systemctl stop earshot-relay@eu")
    assert machine.run("find /run -name '*.key'") == ""
