"""The `spicl_controller` node."""

import math
import sys
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from rclpy.parameter import Parameter
from trajectory_msgs.msg import JointTrajectory

from spicl_ros.arrays import Array
from spicl_ros.control.advice import check_that_it_holds
from spicl_ros.control.controller import Controller
from spicl_ros.control.modes import Mode
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.errors import ConfigError
from spicl_ros.nodes.action.trajectory_action import TrajectoryActionServer
from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.base.process import run_node
from spicl_ros.nodes.base.triggers import offer
from spicl_ros.nodes.peers.forward import ForwardController
from spicl_ros.nodes.peers.handshake import WatchdogPeer
from spicl_ros.nodes.peers.manager import Manager
from spicl_ros.nodes.topics.lock_step import LOCK_STEP, LockStepGate
from spicl_ros.nodes.topics.messages import CommandWriter
from spicl_ros.nodes.topics.reporter import Reporter
from spicl_ros.nodes.topics.sensing import SensingPublisher
from spicl_ros.nodes.topics.states import BLIND_PERIOD, StateFeed
from spicl_ros.nodes.topics.trajectory_subscriber import FOLLOWING, TrajectorySubscriber
from spicl_ros.nodes.vehicles.cmd_vel import CMD_VEL, CmdVel, check_no_loop
from spicl_ros.safety.states.state import State
from spicl_ros.settings.ros_arguments import RosArguments
from spicl_ros.settings.table import CONTROLLER
from spicl_ros.settings.vehicle import is_vehicle

_COMMANDING = (Mode.TRACKING, Mode.HOLDING)
_CHORE_GRACE = 0.005


class ControllerNode(ConfiguredNode):
    """Each state drives one step: command first, learning afterwards."""

    def __init__(self, arguments: RosArguments) -> None:
        super().__init__(CONTROLLER, arguments)
        controller = self._controller = Controller(self.settings)
        self._is_vehicle = is_vehicle(self.settings)
        if self._is_vehicle:
            check_no_loop(*map(self.resolve_topic_name, ("commands", CMD_VEL)))
        self._commands = CommandWriter(self, lambda: self._states.frame)
        self._gate = LockStepGate()
        self._reporter = Reporter(self, controller, self._warnings)
        if isinstance(controller.equations, Mechanical):
            SensingPublisher(self, controller, controller.equations)
        held = f"the watchdog holds the {self.machine}"
        self._watchdog = WatchdogPeer(self, lambda: self._disable(held))
        self._forward: ForwardController = ForwardController(
            self, self._commands.topic, lambda: self._disable(self._forward.objection)
        )
        self._doubts: list[str] = []
        self._disabled_because = ""
        self._state_came_at = -math.inf
        self._latest: tuple[State, Array] | None = None
        self._owes_zero = False
        self._states: StateFeed = StateFeed(self, self._on_state, controller.other_joints)
        subscriber = self._subscriber = self._make_subscriber()
        Manager(self, self._forward.name, lambda: self.settings["enabled"], subscriber.stand_by)
        self.every(BLIND_PERIOD, self._check_states)
        self._offer("~/reset", controller.reset, "back to the starting model")
        self._offer("~/clear_fault", self._clear_fault, "no fault remains")
        self._offer("~/stop", self._stop, "braking to rest")
        self._offer("~/save_model", controller.save_model, f"saved {self.settings['model_file']}")
        self._action_server = TrajectoryActionServer(
            self, controller, self._gate, self._make_way, self._reporter.refused_goal
        )

    def retune(self, changes: Mapping[str, Any]) -> None:
        forward = self._forward
        if changes.get("enabled") and forward.is_unread:
            raise ConfigError(f"enabled: still reading the parameters of {forward.name}; try again")
        if changes.get("enabled") and forward.objection:
            raise ConfigError(f"enabled: {forward.objection}")
        obstacle = self._obstacle()
        if changes.get("enabled") and obstacle and self._watchdog.holds:
            raise ConfigError(
                f"enabled: the watchdog keeps the {self.machine}, because {obstacle}; try again"
            )
        if "limits.command" in changes and self._is_commanding() and self._latest is not None:
            (state, command), changed = self._latest, self.settings.changed_live(changes)
            equations, position = self._controller.equations, np.array(state.position)
            check_that_it_holds(equations, self.settings, changed, position, command)
        self._controller.set_parameters(changes)
        if changes.get("enabled"):
            self._disabled_because = ""
            if not obstacle:
                self._watchdog.release()
            self._subscriber.resume()
        self._reporter.note_mode()

    def poll(self) -> float:
        """While states come, a task waits to follow the next, which saves waking up for it."""
        sleep = self._tasks.poll()
        is_driven = time.perf_counter() - self._state_came_at < _CHORE_GRACE
        return sleep + _CHORE_GRACE if sleep and is_driven else sleep

    def finish(self) -> None:
        controller, had_fault = self._controller, self._controller.has_faulted
        if self._is_vehicle:
            self._let_go(self._commands.publish_last)
        elif controller.mode in _COMMANDING:
            self._commands.publish_last(controller.lose_states(math.inf), self._states.stamp)
        self._action_server.close()
        if self.settings["save_on_exit"] and had_fault:
            self.get_logger().warning("the model is not saved, because there was a fault")
        elif self.settings["save_on_exit"]:
            controller.save_model()

    def _make_subscriber(self) -> TrajectorySubscriber | CmdVel:
        if self._is_vehicle:
            return CmdVel(self, self._controller, self._states, self._make_way)
        refused = self._reporter.refused_trajectory
        subscriber = TrajectorySubscriber(self._controller, self._on_trajectory_taken, refused)
        self.create_subscription(JointTrajectory, "~/joint_trajectory", subscriber.receive, 10)
        return subscriber

    def _on_state(self, t: float, state: State, message: Any) -> None:
        began, controller, header = time.perf_counter(), self._controller, message.header
        self._state_came_at = began
        if not self._forward.is_vetted:
            return
        if header.frame_id == LOCK_STEP:
            follows = controller.mode in FOLLOWING
            if self._gate.holds(message, not follows or self._subscriber.covers(t)):
                return
        elif self._watchdog.may_have_taken_over():
            return
        before = controller.time
        command = controller.command(t, state)
        if controller.mode in _COMMANDING:
            self._commands.publish(command, header.stamp)
            self._owes_zero = self._is_vehicle
        if controller.time != before:
            self._states.mark_usable()
            self._latest = state, command
        controller.learn()
        self._action_server.after_state(t)
        self._reporter.step_took(time.perf_counter() - began)

    def _check_states(self) -> None:
        controller = self._controller
        if (
            not self._watchdog.may_have_taken_over()
            and controller.mode in _COMMANDING
            and self._states.are_stale(self.settings["limits.state_timeout"])
        ):
            command = controller.lose_states(BLIND_PERIOD, self._states.silence)
            self._commands.publish(command, self._states.stamp)
        elif controller.mode not in _COMMANDING:
            self._let_go(self._commands.publish)
        self._action_server.review(self._states.silence)
        self._watchdog.tell_of_gravity(controller.driver_adds_gravity)
        self._reporter.note_mode()

    def _let_go(self, publish: Callable[[Array, Any], None]) -> None:
        """A vehicle would go on under its last command, so that is zero."""
        if self._owes_zero and not self._watchdog.holds:
            publish(np.zeros(len(self._controller.inputs)), self._states.stamp)
        self._owes_zero = False

    def _on_trajectory_taken(self, is_piece: bool) -> None:
        self._action_server.give_way("a trajectory on ~/joint_trajectory replaced it")
        self._make_way(is_piece)

    def _make_way(self, is_piece: bool = False) -> None:
        self._gate.trajectory_came(is_piece)
        if self._gate.waiting_state is not None:
            self._states.receive(self._gate.waiting_state)

    def _stop(self) -> None:
        self._action_server.stop("~/stop was called")
        self._subscriber.stop()

    def _clear_fault(self) -> None:
        self._controller.clear_fault()
        self._subscriber.resume()

    def _warnings(self) -> list[str]:
        """What the controller itself cannot see. News of a peer may take a moment to come."""
        before = self._doubts
        self._doubts = [self._unheard(), self._watchdog.warning] if self._is_commanding() else []
        lasting = [doubt for doubt in self._doubts if doubt in before]
        own = [self._disabled_because, self._states.warning, *self._subscriber.warnings]
        return list(filter(None, [*own, *lasting]))

    def _obstacle(self) -> str:
        """Why no command of ours would reach the arm now, or an empty string."""
        timeout = self.settings["limits.state_timeout"] or math.inf
        if self._controller.time is None or self._states.silence > timeout:
            return f"this node gets no {self.states_name}"
        return self._unheard()

    def _unheard(self) -> str:
        commands = self._commands
        if commands.listeners > self._watchdog.count:
            return ""
        if other := commands.other_type:
            ours = self.settings["command_message"]
            return f"the subscriber of {commands.topic} takes {other}; command_message is {ours}"
        return f"nobody subscribes to {commands.topic}"

    def _is_commanding(self) -> bool:
        return self._controller.mode in _COMMANDING

    def _disable(self, reason: str) -> None:
        if self.settings["enabled"]:
            self.get_logger().error(f"disabled: {reason}")
            self._disabled_because = reason
            self._action_server.give_way(f"the controller is disabled: {reason}")
            self.set_parameters([Parameter("enabled", value=False)])

    def _offer(self, name: str, action: Callable[[], object], done: str) -> None:
        offer(self, name, action, done, self._reporter.tell_now)


def main() -> int:
    return run_node(CONTROLLER, ControllerNode)


if __name__ == "__main__":
    sys.exit(main())
