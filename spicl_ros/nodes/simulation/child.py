"""Nodes as child processes, for where there is no `ros2 launch`."""

import ctypes
import os
import secrets
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence

_STOP_TIMEOUT = 5.0
_PR_SET_PDEATHSIG = 1
_HIGHEST_DOMAIN = 101


def private_domain() -> dict[str, str]:
    """Environment for a graph that stays on this computer, away from the user's own domain."""
    in_use = os.environ.get("ROS_DOMAIN_ID", "0")
    domains = [str(domain) for domain in range(1, _HIGHEST_DOMAIN) if str(domain) != in_use]
    environment = {
        "ROS_DOMAIN_ID": secrets.choice(domains),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_STATIC_PEERS": "",
    }
    if os.environ.get("ROS_DISTRO") == "humble":
        environment["ROS_LOCALHOST_ONLY"] = "1"
    return environment


class NodeProcess:
    """One of this package's nodes. Started as a module, it is found under pip and colcon alike."""

    def __init__(
        self,
        executable: str,
        arguments: Sequence[str],
        environment: Mapping[str, str],
        prefix: Sequence[str] = (),
    ) -> None:
        self.executable = executable
        self._log = tempfile.TemporaryFile("a+", errors="replace")  # noqa: SIM115
        module = f"spicl_ros.nodes.{executable}"
        self.process = subprocess.Popen(
            [*prefix, sys.executable, "-m", module, "--ros-args", *arguments],
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1", **environment},
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            preexec_fn=_end_with_parent if sys.platform == "linux" else None,
        )

    @property
    def output(self) -> str:
        self._log.seek(0)
        return self._log.read()

    def stop(self) -> int:
        """Interrupt the node as Ctrl-C would, and return its exit status."""
        self.process.send_signal(signal.SIGINT)
        try:
            return self.process.wait(_STOP_TIMEOUT)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()


def _end_with_parent() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
