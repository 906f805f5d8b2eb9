"""A node whose parameters come from the parameter table."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter as RosParameter

from spicl_ros.errors import ConfigError
from spicl_ros.nodes.base.description import with_description
from spicl_ros.nodes.base.periodic_tasks import PeriodicTasks
from spicl_ros.nodes.base.priority import ask_for_priority
from spicl_ros.nodes.base.rows import Row, listed
from spicl_ros.settings.configuration import is_built_in
from spicl_ros.settings.parameter import Kind, Parameter
from spicl_ros.settings.ros_arguments import RosArguments
from spicl_ros.settings.settings import Settings, check_values
from spicl_ros.settings.vehicle import is_vehicle

_REPEAT_WARNINGS_AFTER = 5.0
_USE_SIM_TIME = Parameter("use_sim_time", Kind.FLAG, False, "")


class ConfiguredNode(Node):
    """Declares a table's parameters, and checks every change before it takes effect."""

    def __init__(self, name: str, arguments: RosArguments) -> None:
        self._rows: dict[str, Row] = {}
        super().__init__(name)
        self._warned: dict[str, float] = {}
        self._tasks = PeriodicTasks()
        settings = arguments.settings(name, self.get_name(), self.get_namespace())
        settings = with_description(settings, self.get_namespace(), self.get_logger().warning)
        self.settings = self.completed(settings)
        self.machine, self.states_name = (
            ("vehicle", "odometry") if is_vehicle(self.settings) else ("arm", "joint states")
        )
        for key, value in arguments.built_in(self.get_name(), self.get_namespace()).items():
            if key == _USE_SIM_TIME.name:
                super().set_parameters([RosParameter(key, value=_USE_SIM_TIME.check(value))])
        table, self._listed = self.settings.table, listed(self.settings)
        self._rows = {key: Row(table[key], value) for key, value in self.settings.items()}
        for key in self._listed:
            untyped = ParameterDescriptor(dynamic_typing=True)
            self.declare_parameter(key, self._rows[key].value.value, untyped)

    @property
    def lingers(self) -> float:
        """Seconds to go on working after the signal to end."""
        return 0.0

    def nap(self) -> float:
        """Seconds for which to let the messages queue, before all of them are read in one go."""
        return 0.0

    def completed(self, settings: Settings) -> Settings:
        """With whatever the node works out for itself, before the parameters are declared."""
        return settings

    def retune(self, changes: Mapping[str, Any]) -> None:
        """Put live parameters into effect, or raise ConfigError and change nothing."""

    def finish(self) -> None:
        """Called once at the end, while publishing still works."""

    def enter_real_time(self) -> None:
        """Call once the machine is known to run freely: lock-step would take a whole processor."""
        if warning := ask_for_priority(self.settings.get("thread_priority", 0)):
            self.get_logger().warning(warning)

    def every(self, seconds: float, task: Callable[[], None], *publishers: Any) -> None:
        """Repeat a task. One that only feeds `publishers` rests while nobody hears any of them."""
        self._tasks.add(seconds, task, publishers)

    def poll(self) -> float:
        """Do at most one task that is due, and return the seconds until the next."""
        return self._tasks.poll()

    def warn_rarely(self, topic: str, message: str) -> None:
        """Log a warning, unless one on this topic was logged a moment ago."""
        now = time.monotonic()
        if now >= self._warned.get(topic, now):
            self._warned[topic] = now + _REPEAT_WARNINGS_AFTER
            self.get_logger().warning(message)

    def set_parameters(self, parameter_list: Sequence[Any]) -> list[Any]:
        return [self.set_parameters_atomically([parameter]) for parameter in parameter_list]

    def set_parameters_atomically(self, parameter_list: Sequence[Any]) -> Any:
        """What the parameter services call. rclpy alone would refuse `10` for a double."""
        built_in = [
            entry
            for entry in parameter_list
            if is_built_in(entry.name) and self.has_parameter(entry.name)
        ]
        try:
            given = {entry.name: entry.value for entry in parameter_list if entry not in built_in}
            changes = check_values(self.settings.node, given)
            settings = self.settings.changed_live(changes)
            changes = {key: value for key, value in changes.items() if settings.table[key].live}
            self.retune(changes)
        except ConfigError as error:
            # rqt shows no refusal, so the log must.
            self.get_logger().warning(f"refused: {error}")
            # A panel then puts its slider back.
            self._announce([entry.name for entry in parameter_list], [])
            return SetParametersResult(successful=False, reason=str(error))
        self.settings = settings
        for key, value in changes.items():
            self._rows[key].take(value)
            if not self._rows[key].suits_open_panels:
                self.warn_rarely(
                    key, f"{key}: is set, but an rqt panel that is open cannot show it"
                )
        return self._announce(changes, built_in)

    # The rows answer the parameter services, since rclpy would enforce a slider's span, and can
    # hold no parameter that is not listed and no value that is not announced.

    def get_parameter(self, name: str) -> Any:
        return self._rows[name].value if name in self._rows else super().get_parameter(name)

    def get_parameter_type(self, name: str) -> Any:
        return self.get_parameter(name).type_.value

    def describe_parameter(self, name: str) -> Any:
        row = self._rows.get(name)
        return row.descriptor if row else super().describe_parameter(name)

    def _announce(self, names: Iterable[str], built_in: Sequence[Any]) -> Any:
        """Have rclpy publish the values on /parameter_events."""
        rows = [self._rows[name] for name in names if name in self._listed]
        values = [row.value for row in rows if row.suits_open_panels]
        return super().set_parameters_atomically([*built_in, *values])
