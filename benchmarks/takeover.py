"""The arm of arm.yaml at 500 Hz in real time, while its controller hangs or is killed.

The takeover is timed as the arm feels it: the longest time for which its torque does not change.
The plant stands for a robot, which no load delays, so it always asks for real-time priority.
No trial begins until the watchdog says that it is ready. "unguarded" is how long the controller
had been tracking by then: a failure in that time freezes the torque.

python -m benchmarks.takeover
"""

import argparse
import itertools
import math
import random
import signal
import time
from typing import Any, NamedTuple

import numpy as np
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from benchmarks.busy import busy_processes
from benchmarks.graph import Graph
from benchmarks.table import print_table
from spicl_ros.nodes.base.transport import udp_profile
from spicl_ros.nodes.peers.handshake import READY
from spicl_ros.nodes.simulation.child import NodeProcess, private_domain
from spicl_ros.nodes.topics.messages import LATCHED_QOS, STATES_QOS, seconds

_FAILURES = {"hung": signal.SIGSTOP, "killed": signal.SIGKILL}
_WITH_PROFILE = {
    "all": ("controller", "watchdog", "reference_generator", "plant_simulator"),
    "ours": ("controller", "watchdog", "reference_generator"),
    "none": (),
}
_LEAST_SPEED = 0.7
_WATCHED_SECONDS = 1.5
_FROZEN_SECONDS = 0.3
_TRIALS_PER_SCENE = 4
_TRIES_TO_MOVE = 100


class Trial(NamedTuple):
    is_first: bool
    takeover: float
    distance: float
    speed: float


class Scene:
    def __init__(self, graph: Graph, priority: bool, profile: str) -> None:
        self._graph, self._profile = graph, profile
        self._priority = {} if priority else {"thread_priority": 0}
        self._states: list[Any] = []
        self._clock_offset = math.inf
        graph.node.create_subscription(JointState, "joint_states", self._on_state, 5000)
        self._modes = graph.listen(String, "spicl_controller/mode", LATCHED_QOS)
        readiness = graph.listen(String, "watchdog/readiness", STATES_QOS)
        self._watchdog = self._start("watchdog", **self._priority)
        self._start_controller()
        self._start("reference_generator", ease_in=0.5)
        graph.wait_for_mode("idle", "watchdog")
        self._start("plant_simulator", lock_step=False, payload=0)
        graph.wait(lambda: any(mode.data == "tracking" for mode in self._modes))
        began = time.monotonic()
        graph.wait(lambda: readiness and readiness[-1].data == READY)
        self.unguarded = time.monotonic() - began
        graph.wait(lambda: self._states)
        if any("is denied" in process.output for process in graph.processes):
            raise SystemExit("the plant needs real-time priority: raise rtprio, or run as root")

    @property
    def takeovers(self) -> int:
        return self._watchdog.output.count("went quiet")

    def fail(self, number: int) -> Trial:
        """Signal the controller while the arm moves."""
        self._move()
        is_first = not self.takeovers
        # Sent as a state arrives, the signal would always find the controller in the same place.
        time.sleep(random.uniform(0.0, 0.002))
        began = self._now()
        self._controller.process.send_signal(number)
        # The states queue up meanwhile, so that watching them adds no load.
        time.sleep(_WATCHED_SECONDS)
        self._catch_up()
        states = [state for state in self._states if seconds(state.header.stamp) >= began]
        t = np.array([seconds(state.header.stamp) for state in states])
        path, efforts = (np.array([getattr(s, f) for s in states]) for f in ("position", "effort"))
        changes = [began, *t[1:][np.diff(efforts, axis=0).any(axis=1)], t[-1]]
        speed = np.abs(states[0].velocity).max()
        return Trial(is_first, np.diff(changes).max(), np.abs(path - path[0]).max(), speed)

    def revive(self, number: int) -> None:
        if number == signal.SIGSTOP:
            self._controller.process.send_signal(signal.SIGCONT)
        else:
            self._start_controller()
        self._graph.wait(lambda: self._modes[-1].data == "disabled")

    def _move(self) -> None:
        for _ in range(_TRIES_TO_MOVE):
            self._states.clear()
            self._graph.spin(0.3)
            self._catch_up()
            if self._modes[-1].data != "tracking":
                self._graph.call("spicl_controller/clear_fault")
                self._graph.set("enabled", True)
            elif np.abs(self._states[-1].velocity).max() > _LEAST_SPEED:
                return
        raise SystemExit(f"the arm does not move:\n{self._controller.output}")

    def _catch_up(self) -> None:
        now = self._now()
        self._graph.wait(lambda: self._states and seconds(self._states[-1].header.stamp) > now)

    def _now(self) -> float:
        """On the plant's clock, which the state that came soonest gives away."""
        return time.time() - self._clock_offset

    def _on_state(self, state: Any) -> None:
        self._states.append(state)
        self._clock_offset = min(self._clock_offset, time.time() - seconds(state.header.stamp))

    def _start_controller(self) -> None:
        self._modes.clear()
        self._controller = self._start("controller", **self._priority)
        self._graph.wait(lambda: self._modes)

    def _start(self, executable: str, **parameters: Any) -> NodeProcess:
        if executable != "reference_generator":
            parameters["command_message"] = "float64_multi_array"
        if executable not in _WITH_PROFILE[self._profile]:
            parameters["prefix"] = ["env", *(f"--unset={name}" for name in udp_profile())]
        return self._graph.start(executable, "arm", **parameters)


def measure(failure: str, priority: bool, profile: str, count: int) -> dict[str, object]:
    trials: list[Trial] = []
    unguarded: list[float] = []
    unprovoked = 0
    while len(trials) < count:
        with Graph({**private_domain(), **udp_profile()}) as graph:
            scene, wanted = Scene(graph, priority, profile), count - len(trials)
            done = [scene.fail(_FAILURES[failure])]
            # A frozen torque may leave the arm anywhere.
            while len(done) < min(wanted, _TRIALS_PER_SCENE) and not _froze(done[-1]):
                scene.revive(_FAILURES[failure])
                done.append(scene.fail(_FAILURES[failure]))
            unprovoked += max(0, scene.takeovers - len(done))
        trials += done
        unguarded.append(scene.unguarded)
    return {
        "first ms": _spread([1e3 * trial.takeover for trial in trials if trial.is_first], 0),
        "later ms": _spread([1e3 * trial.takeover for trial in trials if not trial.is_first], 0),
        "from rad/s": _spread([trial.speed for trial in trials], 2),
        "distance rad": _spread([trial.distance for trial in trials], 3),
        "frozen": f"{sum(map(_froze, trials))} of {count}",
        "unprovoked takeovers": unprovoked,
        "unguarded s": _spread(unguarded, 1),
    }


def _froze(trial: Trial) -> bool:
    return trial.takeover > _FROZEN_SECONDS


def _spread(values: list[float], digits: int) -> str:
    """The median, and the greatest in brackets."""
    return f"{np.median(values):.{digits}f} ({max(values):.{digits}f})" if values else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=12, help="for each row")
    parser.add_argument("--busy", type=int, nargs="+", default=[0, 4], help="other processes")
    parser.add_argument("--priority", nargs="+", choices=("on", "off"), default=["on", "off"])
    parser.add_argument("--failure", nargs="+", choices=_FAILURES, default=list(_FAILURES))
    parser.add_argument(
        "--profile", choices=_WITH_PROFILE, default="all", help="which nodes get fastdds_udp.xml"
    )
    options, rows = parser.parse_args(), []
    for busy, priority, failure in itertools.product(
        options.busy, options.priority, options.failure
    ):
        with busy_processes(busy):
            figures = measure(failure, priority == "on", options.profile, options.trials)
        rows.append({"busy": busy, "priority": priority, "controller": failure, **figures})
    print_table(rows)


if __name__ == "__main__":
    main()
