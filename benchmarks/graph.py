"""Real nodes in processes of their own, and a real node to talk to them. Tests use it too."""

import os
import secrets
import signal
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from spicl_ros.nodes.simulation.child import NodeProcess, private_domain
from spicl_ros.nodes.topics.model_messages import values_of
from spicl_ros.settings.shipped import find_config
from spicl_ros.settings.table import CONTROLLER

Action = Callable[[], object]


def _nothing() -> None:
    pass


class Graph:
    """By default on this computer alone, in a domain and a namespace of its own."""

    def __init__(self, environment: dict[str, str] | None = None) -> None:
        self._environment, self._before = environment or private_domain(), dict(os.environ)
        os.environ.update(self._environment)
        self.namespace = f"/test_{secrets.token_hex(3)}"
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self._executor = SingleThreadedExecutor(context=self._context)
        self.node = self.add_node("tester")
        self.processes: list[NodeProcess] = []
        self._health: dict[str, dict[str, str]] = {}
        self._clients: dict[str, Any] = {}
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)

    def __enter__(self) -> "Graph":
        return self

    def __exit__(self, *_: object) -> None:
        for process in self.processes:
            process.process.send_signal(signal.SIGCONT)
            process.process.terminate()
        for process in self.processes:
            process.stop()
        self._executor.shutdown()
        self._context.try_shutdown()
        os.environ.clear()
        os.environ.update(self._before)

    def add_node(self, name: str) -> Any:
        node = rclpy.create_node(name, namespace=self.namespace, context=self._context)
        self._executor.add_node(node)
        return node

    def start(
        self,
        executable: str,
        config: str | Path,
        *words: str,
        inside: str = "",
        environment: Mapping[str, str] | None = None,
        prefix: Sequence[str] = (),
        **parameters: Any,
    ) -> NodeProcess:
        arguments = ["--params-file", str(find_config(config)), *words]
        arguments += ["-r", f"__ns:={self.namespace}{inside}"]
        for name, value in parameters.items():
            arguments += ["-p", f"{name}:={value}"]
        environment = {**self._environment, **(environment or {})}
        self.processes.append(NodeProcess(executable, arguments, environment, prefix))
        return self.processes[-1]

    def listen(self, kind: Any, topic: str, qos: Any = 1000) -> list[Any]:
        """A list that the topic's messages are appended to."""
        messages: list[Any] = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def wait(self, condition: Action, timeout: float = 60.0, meanwhile: Action = _nothing) -> None:
        deadline = time.monotonic() + timeout
        while not condition():
            assert time.monotonic() < deadline, [self._health, *(p.output for p in self.processes)]
            meanwhile()
            self._executor.spin_once(timeout_sec=0.005)

    def spin(self, seconds: float, meanwhile: Action = _nothing) -> None:
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() > end, seconds + 60, meanwhile)

    def health(self, node: str = CONTROLLER) -> dict[str, str]:
        """The values of a node's latest status on /diagnostics."""
        return self._health.get(f"{self.namespace[1:]}/{node}", {})

    def wait_for_mode(
        self, mode: str, node: str = CONTROLLER, meanwhile: Action = _nothing
    ) -> None:
        self.wait(lambda: self.health(node).get("mode") == mode, meanwhile=meanwhile)

    def call(self, service: str, kind: Any = Trigger, **fields: Any) -> Any:
        """A request is sent again if its answer is lost, as it can be just after discovery."""
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        client, answers, asked_at = self._clients[service], [], -float("inf")

        def ask() -> None:
            nonlocal asked_at
            if time.monotonic() - asked_at > 5.0 and client.service_is_ready():
                answers.append(client.call_async(kind.Request(**fields)))
                asked_at = time.monotonic()

        self.wait(lambda: any(answer.done() for answer in answers), meanwhile=ask)
        return next(answer.result() for answer in answers if answer.done())

    def set(self, name: str, value: Any, node: str = CONTROLLER) -> Any:
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(f"{node}/set_parameters", SetParameters, parameters=parameters).results[0]

    def get(self, name: str, node: str = CONTROLLER) -> Any:
        answer = self.call(f"{node}/get_parameters", GetParameters, names=[name])
        return parameter_value_to_python(answer.values[0])

    def _on_diagnostics(self, message: Any) -> None:
        self._health.update({status.name: values_of(status) for status in message.status})
