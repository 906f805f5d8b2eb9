"""rqt_reconfigure, opened on a node once that answers: python -m spicl_ros.nodes.panel NODE

The panel lists the nodes once, as it opens, and on its own would seldom have heard of any by then.
"""

import contextlib
import importlib
import sys
import time
from typing import Any

import rclpy
from rcl_interfaces.srv import ListParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

_PATIENCE = 60.0
_ASK_AGAIN_AFTER = 1.0


def _await_parameters(scout: Any, name: str) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(scout)
    client = scout.create_client(ListParameters, f"{name}/list_parameters")
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        if client.wait_for_service(_ASK_AGAIN_AFTER):
            answer = client.call_async(ListParameters.Request())
            executor.spin_until_future_complete(answer, _ASK_AGAIN_AFTER)
            if answer.done():
                break
    executor.shutdown()


def main() -> None:
    panel = importlib.import_module("rqt_reconfigure.__main__")
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    # While it lives, the panel's own node knows what this one has discovered.
    scout = rclpy.create_node("_spicl_panel", start_parameter_services=False)
    with contextlib.suppress(KeyboardInterrupt):
        _await_parameters(scout, sys.argv[1])
        panel.main(["rqt_reconfigure", sys.argv[1]])


if __name__ == "__main__":
    main()
