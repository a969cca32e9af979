"""A real Slurm cluster on one machine. Its head and each node have namespaces of their own.

The nodes are as awkward as real ones. Each one's name resolves to 127.0.1.1, all have the same
Docker bridge, their monotonic clocks are days apart, and a folder can be hidden from them.

    sudo python3 tests/end_to_end/hosts/slurm_cluster.py NODES COMMAND...

runs a command on the head of such a cluster.
"""

import contextlib
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CONFIG = """\
ClusterName=earshot
SlurmctldHost=head(10.77.0.1)
SlurmUser=root
AuthInfo=socket={state}/munge.sock
StateSaveLocation={state}/state
SlurmdSpoolDir={state}/spool-%n
SlurmctldPidFile={state}/slurmctld.pid
SlurmdPidFile={state}/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
ReturnToService=2
{nodes}
PartitionName=main Nodes=ALL Default=YES State=DOWN
PartitionName=lab Nodes=ALL State=UP
"""


def ip(namespace, *commands):
    script = "\n".join(commands)
    subprocess.run(["ip", "-n", namespace, "-batch", "-"], input=script, text=True, check=True)


def lone_interface(name, address):
    """Up and running, but connected to nothing."""
    return [
        f"link add {name} type veth peer name {name}-end",
        f"link set {name}-end up",
        f"address add {address} dev {name}",
        f"link set {name} up",
    ]


class Cluster:
    def __init__(self, stack, count, hidden_folder=None):
        self.stack = stack
        self.state = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="earshot-")))
        self.state.chmod(0o755)
        self.nodes = {}
        names = {f"n{number}": f"10.77.0.{10 + number}" for number in range(1, count + 1)}
        nodes = [f"NodeName={name} NodeAddr={address} CPUs=2" for name, address in names.items()]
        (self.state / "slurm.conf").write_text(
            CONFIG.format(state=self.state, nodes="\n".join(nodes))
        )
        (self.state / "munge.key").write_bytes(os.urandom(128))

        self.head = self.add_namespace("head")
        ip(
            self.head,
            "link add br0 type bridge",
            "address add 10.77.0.1/24 dev br0",
            "link set br0 up",
        )
        munged = f"munged --foreground --force --key-file={self.state}/munge.key " + " ".join(
            f"--{name}={self.state}/munge.{suffix}"
            for name, suffix in {"socket": "sock", "pid-file": "pid", "seed-file": "seed"}.items()
        )
        self.start(self.head, "head", munged)
        self.wait_for((self.state / "munge.sock").exists)
        self.start(self.head, "head", "slurmctld -D")
        for number, (name, address) in enumerate(names.items(), 1):
            self.add_node(number, name, address, hidden_folder)
        self.wait_for(lambda: self.ask("sinfo", "-hN", "-plab", "-o%t").split() == ["idle"] * count)

    def add_namespace(self, name):
        namespace = f"{self.state.name}-{name}"
        subprocess.run(["ip", "netns", "add", namespace], check=True)
        self.stack.callback(subprocess.run, ["ip", "netns", "delete", namespace])
        ip(namespace, "link set lo up")
        return namespace

    def add_node(self, number, name, address, hidden_folder):
        namespace = self.add_namespace(name)
        ip(namespace, *lone_interface("docker0", "172.17.0.1/16"))
        ip(namespace, *lone_interface("island0", f"10.88.0.{number}/24"))
        ip(
            self.head,
            f"link add {name} type veth peer name eth0 netns {namespace}",
            f"link set {name} master br0 up",
        )
        ip(namespace, f"address add {address}/24 dev eth0", "link set eth0 up")
        hide = f"mount -t tmpfs none {shlex.quote(str(hidden_folder))} && " if hidden_folder else ""
        clock = (
            ["--time", f"--monotonic={100_000 * number}"]
            if Path("/proc/self/ns/time").exists()
            else []
        )
        self.nodes[name] = self.start(namespace, name, f"{hide}slurmd -D -N {name}", clock)

    def enter(self, namespace, name, script, flags=()):
        hosts = self.state / f"hosts-{name}"
        if not hosts.exists():
            hosts.write_text(f"127.0.0.1 localhost\n127.0.1.1 {name}\n")
        prepare = f"hostname {name} && mount --bind {hosts} /etc/hosts && {script}"
        return [
            *(
                "env",
                f"SLURM_CONF={self.state}/slurm.conf",
                "nsenter",
                f"--net=/run/netns/{namespace}",
            ),
            *("unshare", "--uts", "--mount", *flags, "sh", "-c", prepare, "sh"),
        ]

    def start(self, namespace, name, script, flags=()):
        """With its own process ids, all that it starts ends with it."""
        own_ids = ["--pid", "--kill-child", "--mount-proc", *flags]
        with (self.state / f"{name}.log").open("a") as log:
            process = subprocess.Popen(
                self.enter(namespace, name, f"{script}; exit", own_ids),
                stdout=log,
                stderr=log,
                cwd="/",
            )
        self.stack.callback(process.wait)
        self.stack.callback(process.kill)
        return process

    def on_head(self, *command):
        return [*self.enter(self.head, "head", 'exec "$@"'), *map(str, command)]

    def ask(self, *command):
        return subprocess.run(
            self.on_head(*command), capture_output=True, text=True, timeout=60
        ).stdout

    def wait_for(self, condition):
        end = time.monotonic() + 60
        while not condition():
            if time.monotonic() > end:
                raise TimeoutError("".join(log.read_text() for log in self.state.glob("*.log")))
            time.sleep(0.1)


if __name__ == "__main__":
    with contextlib.ExitStack() as cleanup:
        sys.exit(subprocess.call(Cluster(cleanup, int(sys.argv[1])).on_head(*sys.argv[2:])))
