"""Two hosts: network namespaces joined by one veth pair, and nothing else. Needs root and nft."""

import contextlib
import ctypes
import os
import subprocess
from collections.abc import Iterator

HOSTS = {"robot": "192.0.2.1", "computer": "192.0.2.2"}
_CLONE_NEWNET = 0x40000000


def _name(host: str) -> str:
    return f"spicl-{host}-{os.getpid()}"


def _ip(*words: str) -> None:
    subprocess.run(["ip", *words], check=True)


@contextlib.contextmanager
def two_hosts() -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        for host in HOSTS:
            _ip("netns", "add", _name(host))
            stack.callback(_ip, "netns", "delete", _name(host))
        one, other = map(_name, HOSTS)
        _ip("-n", one, "link", "add", "wire", "type", "veth", "peer", "wire", "netns", other)
        for host, address in HOSTS.items():
            _ip("-n", _name(host), "address", "add", f"{address}/24", "dev", "wire")
            for link in ("lo", "wire"):
                _ip("-n", _name(host), "link", "set", link, "up")
        yield


@contextlib.contextmanager
def on(host: str) -> Iterator[None]:
    """Sockets, threads and processes that this thread makes meanwhile are on that host."""
    with open("/proc/thread-self/ns/net") as home, open(f"/run/netns/{_name(host)}") as there:
        _enter(there.fileno())
        try:
            yield
        finally:
            _enter(home.fileno())


def lose_packets(percent: int) -> None:
    """In both directions. 100 is a partition."""
    chance = f"numgen random mod 100 < {percent}" if percent < 100 else ""
    rules = f"""flush ruleset
table inet faults {{ chain input {{
type filter hook input priority 0; iifname "wire" {chance} drop; }}; }}"""
    for host in HOSTS:
        command = ["ip", "netns", "exec", _name(host), "nft", "-f", "-"]
        subprocess.run(command, input=rules, text=True, check=True)


def _enter(descriptor: int) -> None:
    if ctypes.CDLL(None, use_errno=True).setns(descriptor, _CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), "setns failed")
