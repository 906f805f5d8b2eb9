import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spicl_ros import Model
from support.loops import Arm, rms

SPEEDS = np.linspace(-2, 2, 401)

IMPOSSIBLE = """format: spicl_ros model
version: 1
system: mechanical
relative_to: urdf
coefficients:
  base_yaw: {a: -3.0, v: 3.0, sign(v): 4.0}
  shoulder: {a: 935.0, v: -80.0, sign(v): 5.0}
  elbow: {a: 0.3, v: 2.0, sign(v): 3.0}
  forearm_roll: {sign(v): -1.0}
  wrist_pitch: {}
  flange_roll: {}
  payload: {mass: -26.0, mz: 4.0, Izz: -4.6e+5}
  links: {}
joints: [base_yaw, shoulder, elbow, forearm_roll, wrist_pitch, flange_roll]
"""


def assert_possible(model, reach=1.0):
    """Written out from the physics, on the published coefficients."""
    for joint in model.joints:
        row = model.coefficients[joint]
        v, size = SPEEDS, np.abs(SPEEDS)
        terms = {"v": v, "sign(v)": np.sign(v), "abs(v)": size, "v*abs(v)": v * size}
        terms["sign(v)*exp(-10*abs(v))"] = np.sign(v) * np.exp(-10 * size)
        friction = sum(row.get(name, 0.0) * values for name, values in terms.items())
        # The set is checked at 94 speeds, and may dip a little between two of them.
        assert (friction * v).min() >= -1e-3 * np.abs(friction * v).max() - 1e-12
        assert row.get("a", 0.0) >= 0
        assert 0 <= model.actuators[joint]["delay"] <= 0.05
    payload = model.coefficients["payload"]
    mass = payload.get("mass", 0.0)
    assert 0 <= mass < 100
    assert np.linalg.norm([payload.get(m, 0.0) for m in ("mx", "my", "mz")]) <= mass * reach
    assert all(0 <= payload.get(i, 0.0) <= mass * reach**2 for i in ("Ixx", "Iyy", "Izz"))


@pytest.fixture(scope="module")
def equations():
    return Arm().controller.equations


@settings(max_examples=200)
@given(st.integers(0, 9999), st.integers(-2, 7))
def test_any_estimate_is_brought_into_the_set_and_then_stays(equations, seed, power):
    wild = 10.0**power * np.random.default_rng(seed).standard_normal(equations.problem.layout.size)
    theta = equations.problem.possible(wild)
    model = equations.model(theta, 0 * theta, "learning")
    assert_possible(model)
    assert (np.abs(theta) <= np.abs(wild)).all()
    assert equations.problem.possible(theta) == pytest.approx(theta, rel=1e-8)
    masses = {link.get("name"): link.find("inertial/mass") for link in equations.urdf.element()}
    for name, correction in model.coefficients["links"].items():
        link, parameter = name.split(".")
        if parameter == "mass":
            assert abs(correction) <= float(masses[link].get("value"))


def test_a_real_machine_is_left_as_it_is(equations):
    table = Arm().plant.true_coefficients(0)
    table["elbow"] |= {"v": -0.2, "abs(v)": 0.1, "1": -1.0}
    table["payload"] |= {"mx": 0.015, "mz": 0.3, "Ixx": 0.06, "Ixz": -0.003}
    late = {joint: {"delay": 0.02} for joint in equations.joints}
    theta = equations.with_actuators(equations.terms.vector(table), late)
    assert np.array_equal(equations.problem.possible(theta), theta)


def test_an_impossible_file_opens_whole_and_the_controller_says_what_it_changed(tmp_path):
    path = tmp_path / "model.yaml"
    path.write_text(IMPOSSIBLE)
    assert Model.load(path).coefficients["payload"] == {"mass": -26, "mz": 4, "Izz": -4.6e5}
    arm = Arm(model_file=str(path))
    health, model = arm.controller.diagnostics(), arm.controller.model
    assert health.level == 1
    assert "model_file: is not physically possible" in health.message
    assert "mass" in health.values["impossible_terms"]
    assert_possible(model)
    assert model.coefficients["shoulder"] == {"sign(v)": 5}
    assert model.coefficients["elbow"] == {"a": 0.3, "v": 2, "sign(v)": 3}
    assert path.read_text() == IMPOSSIBLE

    for _ in range(50):
        errors = arm.run(0.2)
        assert_possible(arm.controller.model)
    assert max(arm.speeds) < 1.5
    assert rms(errors) < 1e-3
    arm.controller.save_model()
    assert_possible(Model.load(path))
    assert Model.load(path).coefficients["shoulder"]["a"] == pytest.approx(0.5, rel=0.2)


def test_an_impossible_initial_model_is_named():
    controller = Arm(initial_model=["-2*a - 3*v + sign(v)"]).controller
    assert "initial_model: is not physically possible" in controller.diagnostics().message
    assert_possible(controller.model)
