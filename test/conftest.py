import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from spicl_ros.cli.main import main
from spicl_ros.threads import use_one_blas_thread

use_one_blas_thread()
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def data():
    """Other people's recordings and robots, which are not part of this repository."""
    if not os.environ.get("SPICL_TEST_DATA"):
        pytest.skip("SPICL_TEST_DATA does not point to the outside data")
    return Path(os.environ["SPICL_TEST_DATA"])


@pytest.fixture
def spicl(capfd):
    """Runs the command. Gives its JSON, its text, or with status=2 its error."""

    def run(*arguments, status=0):
        assert main([str(argument) for argument in arguments]) == status, capfd.readouterr().err
        out, err = capfd.readouterr()
        if status:
            assert len(err.strip().splitlines()) == 1
            return err
        return json.loads(out) if "--json" in arguments else out

    return run
