"""Real nodes in processes of their own, and a real node in the test to talk to them."""

import os
import secrets
import signal
import time

import pytest

from spicl_ros.nodes.launcher import NodeProcess, private_domain
from spicl_ros.settings.shipped import find_config

rclpy = pytest.importorskip("rclpy")
from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from rcl_interfaces.srv import GetParameters, SetParameters  # noqa: E402
from rclpy.executors import SingleThreadedExecutor  # noqa: E402
from rclpy.parameter import Parameter, parameter_value_to_python  # noqa: E402
from rclpy.signals import SignalHandlerOptions  # noqa: E402
from std_srvs.srv import Trigger  # noqa: E402


class Graph:
    """On this computer, in a domain and a namespace of its own."""

    def __init__(self):
        self.environment, self._before = private_domain(), dict(os.environ)
        os.environ.update(self.environment)
        self.namespace = f"/test_{secrets.token_hex(3)}"
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context, signal_handler_options=SignalHandlerOptions.NO)
        self._executor = SingleThreadedExecutor(context=self.context)
        self.node = self.add_node("tester")
        self.processes, self._health, self._clients = [], {}, {}
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.process.send_signal(signal.SIGCONT)
            process.process.terminate()
        for process in self.processes:
            process.stop()
        self._executor.shutdown()
        self.context.try_shutdown()
        os.environ.clear()
        os.environ.update(self._before)

    def add_node(self, name):
        node = rclpy.create_node(name, namespace=self.namespace, context=self.context)
        self._executor.add_node(node)
        return node

    def start(self, executable, config, *words, inside="", **parameters):
        arguments = ["--params-file", str(find_config(config)), *words]
        arguments += ["-r", f"__ns:={self.namespace}{inside}"]
        for name, value in parameters.items():
            arguments += ["-p", f"{name.replace('__', '.')}:={value}"]
        self.processes.append(NodeProcess(executable, arguments, self.environment))
        return self.processes[-1]

    def listen(self, kind, topic, qos=1000):
        """A list that the topic's messages are appended to."""
        messages = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def wait(self, condition, timeout=60.0, meanwhile=lambda: None):
        deadline = time.monotonic() + timeout
        while not condition():
            assert time.monotonic() < deadline, [self._health, *(p.output for p in self.processes)]
            meanwhile()
            self._executor.spin_once(timeout_sec=0.005)

    def spin(self, seconds, meanwhile=lambda: None):
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() > end, seconds + 60, meanwhile)

    def health(self, node="spicl_controller"):
        return self._health.get(f"{self.namespace[1:]}/{node}", {})

    def wait_for_mode(self, mode, node="spicl_controller", **options):
        self.wait(lambda: self.health(node).get("mode") == mode, **options)

    def call(self, service, kind=Trigger, **fields):
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        self.wait(self._clients[service].service_is_ready)
        answer = self._clients[service].call_async(kind.Request(**fields))
        self.wait(answer.done)
        return answer.result()

    def set(self, name, value, node="spicl_controller"):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(f"{node}/set_parameters", SetParameters, parameters=parameters).results[0]

    def get(self, name, node="spicl_controller"):
        answer = self.call(f"{node}/get_parameters", GetParameters, names=[name])
        return parameter_value_to_python(answer.values[0])

    def _on_diagnostics(self, message):
        for status in message.status:
            self._health[status.name] = {pair.key: pair.value for pair in status.values}
