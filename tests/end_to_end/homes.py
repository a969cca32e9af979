"""A small Internet in network namespaces: public hosts, and homes behind nftables routers."""

import os
import subprocess

from support import attempt, need

EXAMPLE_NETWORK = "198.51.100"

# As a home router does, it drops what nobody asked for. The path takes no packet over 1,280 bytes.
RULES = """
table ip home {{
  chain early {{
    type filter hook prerouting priority -500;
    ip protocol udp ip length > 1280 drop
  }}
  chain input {{ type filter hook input priority 0; policy drop; iifname "lan" accept; }}
  chain forward {{
    type filter hook forward priority 0; policy drop;
    iifname "lan" accept
    ct state established accept
    ct status dnat accept
  }}
  chain out {{ type nat hook postrouting priority 100; oifname "wan" masquerade {ports}; }}
}}
"""


def can_route():
    need("ip", "nft", "conntrack")
    return os.geteuid() == 0 and attempt("unshare", "-n", "nft", "add table ip t").returncode == 0


class Internet:
    """No route leads out of it."""

    def __init__(self, stack, network=EXAMPLE_NETWORK):
        self.stack = stack
        self.network = network
        self.addresses = {}  # Of each public namespace.
        self.count = 0
        self.core = self.add_namespace()
        self.ip(self.core, "link add br0 type bridge", "link set br0 up")

    def add_namespace(self):
        self.count += 1
        name = f"earshot-{os.getpid()}-{self.count}"
        subprocess.run(["ip", "netns", "add", name], check=True)
        self.stack.callback(subprocess.run, ["ip", "netns", "delete", name])
        self.ip(name, "link set lo up")
        return name

    @staticmethod
    def ip(namespace, *commands):
        script = "\n".join(commands)
        subprocess.run(["ip", "-n", namespace, "-batch", "-"], input=script, text=True, check=True)

    @staticmethod
    def inside(namespace, *command):
        return ["ip", "netns", "exec", namespace, *map(str, command)]

    def plug(self, namespace, interface, address, switch, bridge):
        port = f"port{self.count}"
        self.ip(
            switch,
            f"link add {port} type veth peer name {interface} netns {namespace}",
            f"link set {port} master {bridge} up",
        )
        self.ip(namespace, f"address add {address}/24 dev {interface}", f"link set {interface} up")

    def filter(self, namespace, rules):
        subprocess.run(self.inside(namespace, "nft", "-f", "-"), input=rules, text=True, check=True)

    def add_public_host(self, interface="eth0"):
        """Its namespace and its address."""
        namespace = self.add_namespace()
        address = self.addresses[namespace] = f"{self.network}.{self.count}"
        self.plug(namespace, interface, address, self.core, "br0")
        return namespace, address

    def add_router(self, has_random_ports, behind=None, lan="192.168.1"):
        if behind:
            router = self.add_namespace()
            self.plug(router, "wan", "100.64.0.2", behind, "lan")
            self.ip(router, "route add default via 100.64.0.1")
        else:
            router, _ = self.add_public_host("wan")
        self.ip(
            router, "link add lan type bridge", f"address add {lan}.1/24 dev lan", "link set lan up"
        )
        self.filter(router, RULES.format(ports="fully-random" if has_random_ports else ""))
        subprocess.run(
            self.inside(router, "sh", "-c", "echo 1 >/proc/sys/net/ipv4/ip_forward"), check=True
        )
        return router

    def add_carrier(self, has_random_ports):
        """A provider's router, for one home's router to stand `behind`."""
        return self.add_router(has_random_ports, lan="100.64.0")

    def block_udp(self, router):
        self.filter(router, "insert rule ip home forward ip protocol udp drop")

    def forward_port(self, router, port, number=2):
        self.filter(
            router,
            "add chain ip home in { type nat hook prerouting priority -100; }\n"
            f'add rule ip home in iifname "wan" udp dport {port} dnat to 192.168.1.{number}',
        )

    def add_player(self, router, number=2):
        """Every home has the same local addresses."""
        namespace = self.add_namespace()
        self.plug(namespace, "eth0", f"192.168.1.{number}", router, "lan")
        self.ip(namespace, "route add default via 192.168.1.1")
        return namespace
