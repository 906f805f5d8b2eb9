"""Our arm, once it has learned, against what is not in its library."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import arms
from spicl_ros import Model, Setpoint, Trajectory
from support.loops import Arm, rms

STILL = np.zeros(6)


def converged(**overrides):
    arm = Arm(K=30, limits__tracking_error=0.6, **overrides)
    arm.run(6)
    assert arm.payload == pytest.approx(1.5, rel=0.02)
    return arm


@pytest.mark.parametrize("force", [(0, 20, 0), (0, 0, 20), (0, 0, -20)])
def test_a_push_at_rest_moves_no_coefficient(force):
    arm = converged()
    arm.come_to_rest()
    theta = arm.controller.theta
    arm.run(3, force=np.array(force))
    assert rms(arm.run(4)[-500:]) < 1e-4
    assert max(arm.speeds) < 0.5
    assert arm.controller.theta == pytest.approx(theta, abs=1e-3)


def test_a_push_in_motion_is_reported_and_not_learned():
    arm, untouched = converged(), converged()
    before = rms(arm.run(2))
    untouched.run(9)
    arm.run(3, force=np.array([25, -25, 0]))
    assert "the model does not predict" in arm.controller.diagnostics().message
    assert arm.payload == pytest.approx(1.5, rel=0.02)
    assert rms(arm.run(4)[-1000:]) < 2 * before
    assert arm.controller.model.coefficients["elbow"] == pytest.approx(
        untouched.controller.model.coefficients["elbow"], rel=0.03
    )
    assert arm.controller.diagnostics().values["plant_changes"] == 0


def test_a_steady_downward_push_does_not_bend_a_young_model():
    arm, untouched = converged(), converged()
    before = arm.controller.model.coefficients
    arm.run(5, force=np.array([0, 0, -30]))
    untouched.run(5)
    for name in (*arm.controller.joints, "links"):
        after, aim = (each.controller.model.coefficients[name] for each in (arm, untouched))
        assert after.keys() == before[name].keys()
        for term, value in after.items():
            # It may have gone on learning, towards where the untouched arm has got.
            on_the_way = np.clip(value, *sorted([before[name][term], aim[term]]))
            assert value == pytest.approx(on_the_way, rel=0.03)
    assert np.abs(arm.run(3)[-500:]).max() < 1e-3
    assert arm.payload == pytest.approx(1.5, rel=0.02)


@pytest.mark.parametrize("has_learned", [True, False])
def test_being_moved_by_another_controller_teaches_nothing(has_learned, tmp_path):
    path = tmp_path / "model.yaml"
    arm = converged(model_file=str(path)) if has_learned else Arm(K=30, model_file=str(path))
    if has_learned:
        arm.come_to_rest()
    else:
        arm.plan = lambda t, home=arm.plant.position: Setpoint(home, STILL)
        arm.run(2)
    theta, other, obey = arm.controller.theta, Arm().controller, arm.plant.advance
    goal = arm.plant.position + np.array([0, 0.05, 0, 0, 0, 0])
    other.follow(Trajectory(other.joints, [1.0], [goal], [STILL]))
    arm.plant.advance = lambda _: obey(other.step(arm.plant.time, arm.plant.measure()))
    arm.run(4)
    arm.plant.advance, arm.speeds = obey, []
    arm.run(3)
    assert max(arm.speeds) < 1
    assert max(arm.speeds[-100:]) < 0.01
    arm.controller.save_model()
    assert Model.load(path).coefficients["shoulder"].get("a", 0) < 0.6
    assert arm.controller.theta == pytest.approx(theta, abs=0.01)


@pytest.mark.parametrize("start", [10.5, 11.0])
def test_a_table_ends_in_a_hold_that_names_it(start):
    arm = arms.arms(None)[0]
    arm = replace(arm, plant=arm.plant | {"rate": 500}, gains=arm.gains | {"K": 30})
    controller, (plant, reference) = arm.controller(), arm.machine()
    link, origin = controller.equations.urdf.child_link(controller.joints[-1]), np.zeros(3)

    def run(until, table=-np.inf):
        """Gives each step's speeds, and the planned ones."""
        speeds = []
        while plant.time < until:
            setpoint, before = reference.at(plant.time), plant.position
            (*_, height), (*_, rise) = plant.locate(link, origin)
            if height < table:
                force = max(2e4 * (table - height) - 200 * rise, 0)
                plant.push(link, origin, np.array([0, 0, force]))
            plant.advance(controller.step(plant.time, plant.measure(), setpoint))
            speeds.append(((plant.position - before) / plant.period, setpoint.velocity))
        return np.abs(speeds).transpose(1, 0, 2)

    run(start)
    assert controller.fault == ""
    mass = controller.model.coefficients["payload"]["mass"]
    on_the_table = run(start + 3, table=plant.locate(link, origin)[0][2] - 0.03)
    speeds, planned = np.hstack([on_the_table, run(start + 11)])
    assert "is blocked" in controller.fault
    assert (speeds - planned).max() < 1
    assert speeds[-1500:].max() < 0.01
    assert controller.model.coefficients["payload"]["mass"] == pytest.approx(mass, abs=0.05)


@pytest.mark.parametrize("mass", [0.0, 5.0])
@pytest.mark.parametrize("rests", [False, True])
def test_a_sudden_load_is_no_obstacle(mass, rests):
    arm = converged()
    if rests:
        arm.come_to_rest()
    arm.plant.set_payload(mass)
    arm.run(3)
    assert arm.controller.fault == ""
    assert arm.payload == pytest.approx(1.5 if rests else mass, abs=0.15)


def test_a_fault_is_cleared_without_a_jerk_after_the_load_was_lost():
    arm = Arm(payload=5)
    arm.run(6)
    arm.come_to_rest()
    arm.plan = lambda t: Setpoint(STILL * np.nan, STILL)
    arm.run(0.1)
    arm.plant.set_payload(0)
    arm.run(2)
    arm.controller.clear_fault()
    arm.speeds = []
    arm.run(3, follow_reference=False)
    assert arm.controller.fault == ""
    assert max(arm.speeds) < 0.1


def test_a_hold_keeps_a_load_that_was_never_weighed_through_a_loss_of_states():
    arm = converged()
    arm.come_to_rest()
    arm.plant.set_payload(4)
    arm.run(3)
    where = arm.plant.position
    arm.plan = lambda t: Setpoint(STILL * np.nan, STILL)
    arm.run(0.5)
    arm.controller.lose_states(0.002)
    arm.run(2)
    assert arm.plant.position == pytest.approx(where, abs=0.01)


def test_a_blockage_is_noticed_while_someone_tunes():
    arm = converged(limits__offset=[0.4, 0.4, 0.4, 0.4, 0.4, 0])
    arm.come_to_rest()
    state = arm.plant.measure()
    state.position[1] += 0.1
    for _ in range(40):
        arm.controller.set_parameters({"lambda": 1.0})
        arm.run(0.04, lambda t, _: (t, state))
    assert "shoulder is blocked" in arm.controller.fault


def test_steps_and_corners_in_the_plan_are_no_obstacle():
    arm = converged()
    arm.come_to_rest()
    here = arm.plant.position
    signs = np.array([1, -1, 1, -1, 1, -1])
    for size in (0.1, -0.1, 0.3):
        arm.plan = lambda t, size=size: Setpoint(here + size * signs, STILL)
        arm.run(1)
    began = arm.plant.time

    def zigzag(t):
        phase = (t - began) % 1
        position = here + signs * (0.3 + 1.5 * (abs(phase - 0.5) - 0.5))
        return Setpoint(position, 1.5 * signs * np.sign(phase - 0.5))

    arm.plan = zigzag
    arm.run(3)
    assert arm.controller.fault == ""


def test_the_published_payload_never_falls_back_to_nothing():
    arm, masses = Arm(), []
    for _ in range(400):
        arm.run(0.02)
        masses.append(arm.payload)
    first = np.flatnonzero(np.array(masses) > 1.0)[0]
    assert min(masses[first:]) > 1.0
    assert masses[200:] == pytest.approx([1.5] * 200, rel=0.05)
