from types import SimpleNamespace

import numpy as np
import pytest

from spicl_ros.control.laws.carrier import Carrier
from spicl_ros.safety.authority import Authority
from spicl_ros.safety.contact.obstacles import Step
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.table import CONTROLLER


def test_at_an_obstacle_a_pressing_joint_lets_go_and_a_thrown_one_is_still_braked():
    nothing, here = np.zeros(2), [0.0, 0.0]
    carrier = Carrier(SimpleNamespace(learned=lambda *_: nothing), 2)
    carrier.tune(Authority(Settings(CONTROLLER), np.array([90.0, 12.0]), np.ones(2)))
    halted_and_thrown, planned, feedback = [0.1, 1.0], [0.7, -0.2], np.array([10.0, -2.0])
    step = Step((nothing,) * 3, here, halted_and_thrown, planned, [0.05, -0.08], nothing, feedback)
    carrier.track(step, nothing)
    carrier.track(step, nothing)
    carrier.offset.set(np.array([30.0, -4.0]))
    carrier.meet_obstacle(knows_load=True)
    efforts = [carrier.hold(here, nothing, np.ones(2), 0.002) for _ in range(150)]
    assert efforts[0] == pytest.approx([0.0, -6.0], abs=0.3)
    assert efforts[-1] == pytest.approx([0.0, 0.0], abs=0.01)
