import importlib

import pytest


@pytest.fixture
def graph():
    pytest.importorskip("rclpy")
    with importlib.import_module("benchmarks.graph").Graph() as graph:
        yield graph
