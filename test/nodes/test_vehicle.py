"""The nodes on odometry, cmd_vel, twists and wrenches. The test plays the vehicle."""

import math
import signal
import time

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("nav_msgs")
import rclpy
from geometry_msgs.msg import Twist, TwistStamped, Wrench
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import ListParameters
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import deserialize_message
from rclpy.signals import SignalHandlerOptions

from spicl_ros import Model
from spicl_ros.nodes.base.transport import avoid_shared_memory
from spicl_ros.nodes.topics.messages import JointReader, seconds, to_stamp
from spicl_ros.nodes.topics.model_messages import model_statuses, read_model
from spicl_ros.nodes.topics.raw import Stamp
from spicl_ros.nodes.vehicles.axes import AXES_TYPES, AxesForm

QUICK = {"learn": False, "limits.acceleration": 20.0, "limits.state_timeout": 1.0}


class Vehicle:
    """It keeps its velocity whatever it is told. Its clock began 1000 s ago."""

    def __init__(self, graph, kind, topic="commands"):
        self.graph, self.velocity, self._began = graph, 0.0, time.time() - 1000
        self.commands = graph.listen(kind, topic)
        self._states = graph.node.create_publisher(Odometry, "odom", qos_profile_sensor_data)
        self.timer = graph.node.create_timer(0.02, self._publish)

    def clock(self):
        return time.time() - self._began

    def _publish(self):
        message = Odometry(child_frame_id="hull")
        message.header.stamp, message.header.frame_id = to_stamp(self.clock()), "odom"
        message.twist.twist.linear.x, message.twist.twist.linear.z = self.velocity, math.nan
        self._states.publish(message)

    def surge(self, place=-1):
        command = self.commands[place]
        return command.force.x if isinstance(command, Wrench) else command.twist.linear.x

    def wait_for(self, sign):
        self.commands.clear()
        self.graph.wait(lambda: self.commands and np.sign(round(self.surge(), 6)) == sign)

    def check_that_it_rests(self):
        self.wait_for(0)
        self.graph.spin(0.3)
        self.commands.clear()
        self.graph.wait(lambda: len(self.commands) > 10)
        assert not any(round(self.surge(place), 6) for place in range(10))

    def check_that_it_is_let_go(self):
        """The last command is zero, and nobody sends another."""
        self.graph.wait(lambda: self.surge() == 0.0)
        count = len(self.commands)
        self.graph.spin(0.5)
        assert len(self.commands) == count


class Sender:
    """In a context of its own, since each can have one type on a topic."""

    def __init__(self, graph, kind, topic="cmd_vel"):
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self._node = rclpy.create_node("sender", namespace=graph.namespace, context=self._context)
        self._publisher, self._kind = self._node.create_publisher(kind, topic, 10), kind
        self.speed, self.clock = None, lambda: 0.0
        self._timer = graph.node.create_timer(0.05, self._send)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._timer.cancel()
        self._node.destroy_node()
        self._context.shutdown()

    def _send(self):
        if self.speed is not None:
            message = twist = self._kind()
            if self._kind is TwistStamped:
                message.header.stamp, twist = to_stamp(self.clock()), message.twist
            twist.linear.x, twist.linear.y = self.speed, 9.0
            self._publisher.publish(message)


def test_a_base_is_driven_by_either_type_and_by_no_stale_or_bad_message(graph):
    base = Vehicle(graph, TwistStamped, "cmd_vel")
    remaps = ["-r", "commands:=cmd_vel", "-r", "cmd_vel:=wish"]
    node = graph.start("controller", "rover", *remaps, **QUICK, cmd_vel_timeout=0.3)
    with Sender(graph, TwistStamped, "wish") as stamped:
        stamped.speed, stamped.clock = 1.0, lambda: time.time() - 5.0
        graph.wait(lambda: "wish: its stamp is older than cmd_vel_timeout" in node.output)
        assert not any(base.surge(place) for place in range(len(base.commands)))
        for clock in (time.time, base.clock, lambda: 0.0, lambda: time.time() + 1e4):
            stamped.speed, stamped.clock = -stamped.speed, clock
            base.wait_for(stamped.speed)
        command = base.commands[-1]
        assert (command.header.frame_id, command.twist.linear.y) == ("hull", 0.0)
        assert 1000 < seconds(command.header.stamp) <= base.clock()
        stamped.speed = math.nan
        base.check_that_it_rests()
        graph.wait(lambda: "wish: vx is nan" in node.output)

        stamped.speed = None
        with Sender(graph, Twist, "wish") as plain:
            plain.speed = -1.0
            base.wait_for(-1)
            graph.wait(lambda: "and only Twist is heard" in node.output)
            assert graph.call("spicl_controller/stop").success
            base.check_that_it_rests()
            assert graph.call("spicl_controller/clear_fault").success
            base.wait_for(-1)
        stamped.speed = 1.0
        base.wait_for(1)

        base.timer.cancel()
        graph.wait(lambda: base.surge() == 0.0)
        assert seconds(base.commands[-1].header.stamp) == pytest.approx(time.time(), abs=100)
        base.timer.reset()
        graph.wait(lambda: "stale states" in graph.health()["fault"])
        assert graph.call("spicl_controller/clear_fault").success
        base.wait_for(1)

        names = set(graph.call("spicl_controller/list_parameters", ListParameters).result.names)
        assert {"cmd_vel_timeout", "limits.acceleration", "response_time"} <= names
        assert not {"alpha", "inertia", "constraints.goal"} & names
        node.process.terminate()
        base.check_that_it_is_let_go()
    assert node.process.wait(60) == 0


def test_a_boats_command_is_zero_however_its_controller_stops(graph):
    boat = Vehicle(graph, Wrench)
    boat.velocity = 0.1
    common = {"command_message": "wrench", "environment": avoid_shared_memory()[0]}
    watchdog = graph.start("watchdog", "boat", **common, **{"limits.state_timeout": 1.0})
    controller = graph.start("controller", "boat", **common, **QUICK)

    def drive():
        graph.call("spicl_controller/clear_fault")
        graph.wait(lambda: graph.set("enabled", True).successful)
        boat.wait_for(1)

    with Sender(graph, Twist) as sender:
        sender.speed = 1.0
        graph.wait(lambda: graph.health("watchdog").get("readiness") == "ready")
        assert graph.get("timeout", "watchdog") == 0.2
        drive()
        assert graph.set("enabled", False).successful
        boat.check_that_it_is_let_go()
        graph.wait(lambda: "cmd_vel: set enabled to follow it" in controller.output)

        drive()
        controller.process.send_signal(signal.SIGSTOP)
        boat.check_that_it_rests()
        controller.process.send_signal(signal.SIGCONT)
        graph.wait(lambda: "the watchdog holds the vehicle" in controller.output)
        boat.check_that_it_rests()

        drive()
        controller.process.kill()
        boat.check_that_it_rests()
    assert "commanding zero until the controller is enabled" in watchdog.output
    watchdog.process.send_signal(signal.SIGINT)
    graph.wait(lambda: watchdog.process.poll() is not None)
    graph.spin(0.1)
    boat.check_that_it_is_let_go()


def test_lock_step_on_odometry_agrees_with_no_ros(spicl):
    arguments = ["sim", "boat", "--json", "--duration", 6, "-p", "real_time_factor:=0"]
    over_dds, alone = spicl(*arguments), spicl(*arguments, "--no-ros")
    assert any(alone["coefficients"].values())
    for name, row in alone["coefficients"].items():
        assert over_dds["coefficients"][name] == pytest.approx(row, abs=1e-6)
    assert over_dds["tracking_error"] == pytest.approx(alone["tracking_error"])


def test_commands_on_the_controllers_own_cmd_vel_are_refused(graph):
    node = graph.start("controller", "rover", "-r", "commands:=cmd_vel")
    assert node.process.wait(60) == 2
    assert f"commands and cmd_vel are both {graph.namespace}/cmd_vel" in node.output


@pytest.mark.parametrize("name", AXES_TYPES)
def test_each_axis_goes_to_its_own_field(name):
    axes, kind = ["wz", "vx", "wx", "vy"], AXES_TYPES[name]
    data = AxesForm(kind, axes, lambda: "hull").fill(np.arange(1.0, 5.0), Stamp(7, 8))
    body = message = deserialize_message(data, kind)
    if name.endswith("stamped"):
        assert (message.header.stamp, message.header.frame_id) == (to_stamp(7 + 8e-9), "hull")
        body = getattr(message, name.removesuffix("_stamped"))
    vectors = [getattr(body, field) for field in body.get_fields_and_field_types()]
    assert [[each.x, each.y, each.z] for each in vectors] == [[2, 4, 0], [3, 0, 1]]
    assert JointReader(axes).read_command(message).tolist() == [1, 2, 3, 4]


def test_the_actuators_stand_beside_the_equations_on_diagnostics():
    fields = {
        "coefficients": {"vx": {"vx": -0.5}},
        "uncertainties": {"vx": {"vx": 0.01}},
        "actuators": {"vx": {"gain": 0.7, "delay": 0.02}},
    }
    statuses = model_statuses(Model("first_order", ("vx",), **fields), "node")
    assert [entry.name for entry in statuses] == ["node: vx", "node actuator: vx"]
    assert statuses[1].message == "gain 0.700, delay 20.0 ms"
    assert read_model(statuses, "node") == fields
