"""The `plant_simulator` node."""

import sys
import time
from collections.abc import Mapping
from typing import Any

from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from spicl_ros.arrays import Array
from spicl_ros.errors import StateError
from spicl_ros.model.urdf import description
from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.base.periodic_tasks import LONGEST_SLEEP
from spicl_ros.nodes.base.process import run_node
from spicl_ros.nodes.topics.lock_step import LOCK_STEP
from spicl_ros.nodes.topics.messages import (
    COMMAND_TYPES,
    LATCHED_QOS,
    JointReader,
    state_message,
    state_topic,
    to_stamp,
)
from spicl_ros.nodes.vehicles.axes import odometry_message
from spicl_ros.settings.ros_arguments import RosArguments
from spicl_ros.settings.table import PLANT
from spicl_ros.settings.vehicle import is_vehicle
from spicl_ros.sim.arm_plant import ArmPlant
from spicl_ros.sim.pace import Pace
from spicl_ros.sim.plant import check_pacing, make_plant

_LOCK_STEP_ORIGIN = 1.0
"""The first stamp. In ROS a stamp of zero means that there is none."""

_CLOCK_PERIOD = 0.01
"""Of the wall clock, however fast the simulation runs: each tick wakes every listener."""

_REPEAT_PERIOD = 0.05
_SILENT_WAIT = 5.0
_MOST_STEPS_AT_ONCE = 200
_STATES_KEPT = 100


class PlantNode(ConfiguredNode):
    """Publishes a state, takes the command, and moves on by one period when that is due."""

    def __init__(self, arguments: RosArguments) -> None:
        super().__init__(PLANT, arguments)
        settings = self.settings
        self._plant = make_plant(settings)
        self._lock_step = settings["lock_step"]
        self._origin = _LOCK_STEP_ORIGIN if self._lock_step else time.time()
        self._end = settings["duration"] if settings["stop_at_duration"] else float("inf")
        self._reader = JointReader(self._plant.inputs)
        self._command: Array | None = None
        self._states = self.create_publisher(*state_topic(settings), _STATES_KEPT)
        command_type = COMMAND_TYPES[settings["command_message"]]
        self.create_subscription(command_type, "commands", self._on_command, 10)
        self._pace = Pace(settings["real_time_factor"], 0.0)
        self.every(_REPEAT_PERIOD, self._repeat_state)
        if not self._lock_step:
            self.enter_real_time()
        self._publish_state()
        if settings["publish_clock"]:
            self._ticks = self.create_publisher(Clock, "/clock", 1)
            self.every(_CLOCK_PERIOD, self._publish_clock, self._ticks)
        # Only its own: one that came from the topic has a publisher already.
        given = arguments.settings(PLANT, self.get_name(), self.get_namespace())
        if text := description(given)[0]:
            self.create_publisher(String, "robot_description", LATCHED_QOS).publish(
                String(data=text)
            )

    def retune(self, changes: Mapping[str, Any]) -> None:
        settings = self.settings.changed_live(changes)
        check_pacing(settings)
        self._pace = Pace(settings["real_time_factor"], self._plant.time)
        if "payload" in changes and isinstance(self._plant, ArmPlant):
            self._plant.set_payload(changes["payload"])

    def poll(self) -> float:
        if self._until_next_step() <= 0.0:
            self._advance()
        return max(0.0, min(super().poll(), self._until_next_step()))

    def _until_next_step(self) -> float:
        plant = self._plant
        if not self._answered or plant.time + plant.period / 2 > self._end:
            return LONGEST_SLEEP
        return self._pace.wait_until(plant.time + plant.period)

    def _advance(self) -> None:
        self._plant.advance(self._command)
        if self._lock_step:
            self._pace.forgive(self._plant.time)
        else:
            # A robot moves on under its last command while its computer is busy.
            for _ in range(_MOST_STEPS_AT_ONCE):
                if self._until_next_step() <= 0.0:
                    self._plant.advance(self._command)
        self._publish_state()

    def _publish_state(self) -> None:
        plant, frame = self._plant, LOCK_STEP if self._lock_step else ""
        state, t = plant.measure(), self._origin + plant.time
        if is_vehicle(self.settings):
            self._state = odometry_message(plant.joints, state, to_stamp(t), frame or "odom")
        else:
            self._state = state_message(plant.joints, state, t, frame)
        self._answered = not self._lock_step
        self._published_at = time.monotonic()
        self._states.publish(self._state)

    def _publish_clock(self) -> None:
        self._ticks.publish(Clock(clock=self._state.header.stamp))

    def _repeat_state(self) -> None:
        waited = time.monotonic() - self._published_at
        if not self._answered and waited >= _REPEAT_PERIOD:
            self._states.publish(self._state)
            if waited >= _SILENT_WAIT:
                self.warn_rarely("waiting", "waiting for a command: is the controller enabled?")

    def _on_command(self, message: Any) -> None:
        if self._lock_step and message.header.stamp != self._state.header.stamp:
            return
        try:
            self._command = self._reader.read_command(message)
            self._answered = True
        except StateError as error:
            self.warn_rarely("command", f"ignored a command: {error}")


def main() -> int:
    return run_node(PLANT, PlantNode)


if __name__ == "__main__":
    sys.exit(main())
