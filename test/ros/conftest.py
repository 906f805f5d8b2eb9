import importlib

import pytest


@pytest.fixture
def graph():
    with importlib.import_module("support.graph").Graph() as graph:
        yield graph
