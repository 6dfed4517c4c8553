"""Network namespaces: a hub for the soak and its servers, and a host for each worker.

None has a route to the outside, and the machine's own network is not changed.
"""

import contextlib
import ctypes
import os
import secrets
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

HOSTS = 2
_CLONE_NEWNET = 0x40000000

# Removes the namespaces and ends their processes, all of which the soak started. It runs when its
# input closes, so also if the soak is killed.
_CLEANUP = """
read -r _
for name in "$@"; do
    ip netns pids "$name" | grep -vx "$PPID" | xargs -r kill -KILL
    ip netns delete "$name"
done 2>/dev/null
"""


class Network:
    address = "10.77.0.1"
    """The hub's address, as the hosts reach it."""

    def __init__(self, hub: str, hosts: list[str]) -> None:
        self._hub, self._hosts = hub, hosts
        for name in hub, *hosts:
            _run(f"ip netns add {name}")
            _run(f"ip -n {name} link set lo up")
            _nft(name, "add table inet soak")
            _nft(name, "add chain inet soak arriving { type filter hook input priority 0 ; }")
        _run(f"ip -n {hub} address add {self.address}/32 dev lo")
        for index, host in enumerate(hosts):
            link, subnet = f"host{index}", f"10.77.{index + 1}"
            _run(f"ip -n {hub} link add name {link} type veth peer name uplink netns {host}")
            for name, device, last in (hub, link, 1), (host, "uplink", 2):
                _run(f"ip -n {name} address add {subnet}.{last}/24 dev {device}")
                _run(f"ip -n {name} link set dev {device} up")
            _run(f"ip -n {host} route add {self.address}/32 via {subnet}.1")

    def on_host(self, index: int) -> contextlib.AbstractContextManager[None]:
        return _inside(self._hosts[index])

    def cut(self, index: int, direction: str) -> None:
        """Drop the packets that go "to" a host, "from" it, or "both"."""
        if direction != "from":
            _nft(self._hosts[index], "add rule inet soak arriving iifname uplink drop")
        if direction != "to":
            _nft(self._hub, f"add rule inet soak arriving iifname host{index} drop")

    def mend(self) -> None:
        for name in self._hub, *self._hosts:
            _nft(name, "flush chain inet soak arriving")


@contextlib.contextmanager
def private_network() -> Iterator[Network | None]:
    """Move this thread into a new hub. Yields None, and says so, where that cannot be done."""
    if os.geteuid() or not (shutil.which("ip") and shutil.which("nft")):
        print("\nLeft out: partitions. They need root, `ip` (iproute2) and `nft` (nftables).")
        yield None
        return
    hub = f"duedate-soak-{secrets.token_hex(4)}"
    hosts = [f"{hub}-{index}" for index in range(HOSTS)]
    cleanup = ["sh", "-c", _CLEANUP, "cleanup", *hosts, hub]
    with subprocess.Popen(cleanup, stdin=subprocess.PIPE, start_new_session=True):
        try:
            network = Network(hub, hosts)
        except subprocess.CalledProcessError as error:
            print(f"\nLeft out: partitions. `{' '.join(error.cmd)}` failed.")
            network = None
        with _inside(hub) if network else contextlib.nullcontext():
            yield network


@contextlib.contextmanager
def _inside(name: str) -> Iterator[None]:
    """The sockets, threads and processes that this thread makes meanwhile stay in there."""
    with Path("/proc/thread-self/ns/net").open() as home, Path("/run/netns", name).open() as there:
        _enter(there.fileno())
        try:
            yield
        finally:
            _enter(home.fileno())


def _enter(namespace: int) -> None:
    if ctypes.CDLL(None, use_errno=True).setns(namespace, _CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), "cannot enter a network namespace")


def _nft(namespace: str, command: str) -> None:
    _run(f"ip netns exec {namespace} nft {command}")


def _run(command: str) -> None:
    subprocess.run(command.split(), check=True)
