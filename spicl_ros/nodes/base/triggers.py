"""Services that do one thing, and answer with why they could not."""

from collections.abc import Callable
from typing import Any

from std_srvs.srv import Trigger

from spicl_ros.errors import SpiclError

Action = Callable[[], object]


def offer(node: Any, name: str, action: Action, done: str, afterwards: Action) -> None:
    def serve(_: Any, response: Any) -> Any:
        try:
            action()
            response.success, response.message = True, done
        except SpiclError as error:
            response.success, response.message = False, str(error)
        afterwards()
        return response

    node.create_service(Trigger, name, serve)
