"""The life of a node's process: start, spin, and end cleanly."""

import contextlib
import gc
import importlib
import inspect
import math
import signal
import sys
import time
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from spicl_ros.errors import SpiclError
from spicl_ros.nodes.base.configured_node import ConfiguredNode
from spicl_ros.nodes.base.priority import OVERLOAD_PERIOD, OverloadGuard, give_up_priority
from spicl_ros.settings.ros_arguments import RosArguments
from spicl_ros.threads import use_one_blas_thread

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def run_node(name: str, make_node: Callable[[RosArguments], ConfiguredNode]) -> int:
    """Run a node until it is signalled. Bad input is logged once, and gives the exit status 2."""
    signals: list[int] = []
    # rclpy's own handler ends the context at once, and a last command could not be published.
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda received, _: signals.append(received))
    use_one_blas_thread()
    try:
        arguments = RosArguments.parse(sys.argv)
        rclpy.init(args=arguments.others, signal_handler_options=SignalHandlerOptions.NO)
        _spin(make_node(arguments), until=lambda: bool(signals))
    except SpiclError as error:
        rclpy.logging.get_logger(name).fatal(str(error))
        return 2
    finally:
        # Under ros2 launch, Ctrl-C arrives twice.
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        rclpy.try_shutdown()
    return 0


def make_executor(context: Any = None) -> Any:
    """The events executor where ROS has one: a message costs it about half as much."""
    with contextlib.suppress(ImportError, AttributeError):
        return importlib.import_module("rclpy.experimental").EventsExecutor(context=context)
    return SingleThreadedExecutor(context=context)


def _spin(node: ConfiguredNode, until: Callable[[], bool]) -> None:
    executor = make_executor()
    executor.add_node(node)
    # rclpy looks up who logs, and the first look-up scans every module for a tenth of a second.
    inspect.stack()
    # A full collection over everything that was imported takes longer than a control period.
    gc.collect()
    gc.freeze()
    asks_for_priority = bool(node.settings.get("thread_priority"))
    if asks_for_priority:
        _guard_against_overload(node)
    # The older executor reads queued messages topic by topic, and not in the order they came.
    keeps_order, never = not isinstance(executor, SingleThreadedExecutor), Future()

    def take_a_turn(longest: float) -> None:
        sleep = node.poll()
        if keeps_order and (nap := node.nap()) and sleep:
            time.sleep(nap)
            executor.spin_until_future_complete(never, 0.0)
        else:
            executor.spin_once(min(sleep, longest))

    try:
        while not until():
            take_a_turn(math.inf)
        end = time.monotonic() + node.lingers
        while (left := end - time.monotonic()) > 0.0:
            take_a_turn(left)
    finally:
        node.finish()
        if asks_for_priority:
            # The last command has left, and nothing waits for the interpreter's long clean-up.
            give_up_priority()
        executor.shutdown()
        node.destroy_node()


def _guard_against_overload(node: ConfiguredNode) -> None:
    guard = OverloadGuard()

    def check() -> None:
        if warning := guard.check():
            node.get_logger().warning(warning)

    node.every(OVERLOAD_PERIOD, check)
