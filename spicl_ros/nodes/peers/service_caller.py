"""Questions to another node's service, which never hold up the control loop."""

import time
from collections.abc import Callable
from typing import Any

from spicl_ros.nodes.base.configured_node import ConfiguredNode


class ServiceCaller:
    """One question at a time. An answer can be lost, above all just after discovery."""

    def __init__(self, node: ConfiguredNode, kind: Any, service: str, patience: float) -> None:
        self._client, self._patience = node.create_client(kind, service), patience
        self._pending: Any = None
        self._on_answer: Callable[[Any], None] = lambda _: None
        self._asked_at = 0.0

    @property
    def is_served(self) -> bool:
        return self._client.service_is_ready()

    def is_waiting(self) -> bool:
        """Call often: once the patience has run out, this gives the answer None."""
        if self._pending is not None and time.monotonic() - self._asked_at > self._patience:
            self._client.remove_pending_request(self._pending)
            self._pending = None
            self._on_answer(None)
        return self._pending is not None

    def ask(self, request: Any, on_answer: Callable[[Any], None]) -> None:
        self._on_answer, self._asked_at = on_answer, time.monotonic()
        self._pending = self._client.call_async(request)
        self._pending.add_done_callback(self._answered)

    def _answered(self, future: Any) -> None:
        if future is self._pending:
            self._pending = None
            self._on_answer(future.result())
