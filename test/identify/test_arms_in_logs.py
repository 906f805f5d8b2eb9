"""Logs from Pinocchio's inverse dynamics, of an arm that is not its URDF."""

import numpy as np
import pytest

from spicl_ros import Controller, Model
from spicl_ros.settings.shipped import config_folder
from support.axis import write_csv

pytest.importorskip("pinocchio")

from benchmarks.arm_logs import held_out
from benchmarks.least_squares import Signals
from benchmarks.made_logs import Machine

URDF = config_folder() / "arm.urdf"
WORN = {"links": 0.1, "constants": 0.1, "gears": 0.1, "roughness": 0.05}


@pytest.fixture
def save(tmp_path):
    def save(log, scale=1.0, effort="effort"):
        names = [f"{j}/{role}" for role in ("position", "velocity", effort) for j in log.joints]
        columns = log.times, log.positions, log.velocities, log.efforts * scale
        return write_csv(tmp_path / f"{log.name}.csv", ",".join(["t", *names]), *columns)

    return save


@pytest.fixture
def identify(spicl):
    return lambda *words, **more: spicl("identify", *words, "--urdf", URDF, "--json", **more)


def masses(found):
    return [each["mass"] for each in found["payloads"]]


@pytest.mark.parametrize("seed", [0, 1])
def test_friction_that_grows_with_the_load_beats_least_squares_by_a_third(seed):
    machine = Machine(URDF, seed, **WORN)
    log = machine.log(0, 15, [2.0])
    unseen = machine.log(0, 30, [2.0])
    unseen = Signals.of(unseen).where(Signals.of(unseen).times > 15)
    ours, usual, told = map(np.linalg.norm, held_out(log, URDF, Signals.of(log), unseen).values())
    assert ours < 2 / 3 * usual
    assert ours < 1.1 * told


def test_a_shared_motor_is_found_and_a_controller_takes_it(identify, save, tmp_path):
    machine = Machine(URDF, roughness=0.02, motor=[0, 0, 0, 0, 1, -1])
    found = identify(save(machine.log(0, 15)), "--save", tmp_path / "model.yaml")
    name = "{} - {}".format(*machine.joints[-2:])
    terms = found["coefficients"][name]
    assert [terms[t] for t in ("a", "v", "sign(v)")] == pytest.approx(machine.motor_terms, rel=0.1)
    started = Controller.from_yaml("arm", {"model_file": tmp_path / "model.yaml"})
    assert started.model.coefficients[name] == terms


def test_one_load_and_no_shared_motor_stay_so_on_a_worn_arm(identify, save):
    machine = Machine(URDF, 3, **WORN)
    found = identify(save(machine.log(0, 20, [1.0])))
    assert set(found["coefficients"]) == {*machine.joints, "payload", "links"}
    assert len(found["payloads"]) == 1
    assert list(found["residuals"]) == list(machine.joints)


@pytest.mark.parametrize("rests", [False, True], ids=["in mid-move", "at rest"])
def test_a_load_changes_within_a_log(identify, save, rests):
    loads = [0.0, 2.0, 1.0, 0.0]
    found = identify(save(Machine(URDF, 1, **WORN).log(0, 17.6, loads, rests)))
    assert masses(found) == pytest.approx(loads, abs=0.15)
    ends = [each["end"] for each in found["payloads"]]
    assert ends == pytest.approx([4.4, 8.8, 13.2, 17.6], abs=0.2)
    assert [each["start"] for each in found["payloads"]] == [0.0, *ends[:-1]]


def test_known_payloads_calibrate_the_torque_constants(identify, save):
    machine = Machine(URDF, 2, constants=0.1, gears=0.1, roughness=0.02)
    logs = save(machine.log(0, 12)), save(machine.log(1, 12, [3.0]))
    third = save(machine.log(2, 12, [1.2]))
    found = identify(*logs, third, "--known-payload", 0, 3, -1)
    assert masses(found) == pytest.approx([0.0, 3.0, 1.2], abs=0.03)
    assert [each["log"] for each in found["payloads"]] == [f"path {n}.csv" for n in range(3)]
    shares = [found["coefficients"][joint].get("load", 0.0) for joint in machine.joints[1:3]]
    assert shares == pytest.approx(1 / machine.torque_constants[1:3] - 1, abs=0.015)

    slip = identify(*logs, "--known-payload", 0, 6)
    assert "6 kg is not believed" in slip["warnings"][0]
    assert slip["status"] == "poor fit"
    assert "each of the 2 logs" in identify(*logs, "--known-payload", 3, status=2)
    assert "is in kg" in identify(*logs, "--known-payload", 0, 3000, status=2)


def test_a_validation_keeps_the_fitted_load_unless_it_has_another(identify, save):
    machine = Machine(URDF, gears=0.1, roughness=0.02)
    empty = save(machine.log(0, 12))
    same, other = (
        identify(empty, "--validate", save(machine.log(1, 8, [mass]))) for mass in (0.0, 2.0)
    )
    assert not any("load of its own" in note for note in same["notes"])
    assert any("load of its own" in note for note in other["notes"])
    assert max(same["validation_residual"], other["validation_residual"]) < 0.05


@pytest.mark.parametrize(
    ("scale", "cause"),
    [
        (0.1, "a tenth of what the URDF needs"),
        (2.5, "times what the URDF needs"),
        (-1.0, "wrong sign"),
        ([1, 1, -1, 1, 1, 1], "the effort of elbow has the wrong sign"),
    ],
)
def test_a_mistaken_effort_is_named(identify, save, scale, cause):
    found = identify(save(Machine(URDF, gears=0.1, roughness=0.02).log(0, 12), scale))
    assert found["status"] == "poor fit"
    assert cause in found["warnings"][0]


def test_currents_give_their_factors_and_the_torques(identify, save, tmp_path):
    machine = Machine(URDF, 1, gears=0.1, roughness=0.02)
    factors = np.array([12.0, -12.0, 9.0, 4.0, 4.0, 2.0])
    logs = [save(machine.log(n, 12, [mass]), 1 / factors) for n, mass in enumerate([0.0, 2.0])]
    flags = "-p", "effort_unit:=current", "--known-payload", 0, 2, "--save", tmp_path / "m.yaml"
    found = identify(*logs, *flags)
    assert found["factors"] == Model.load(tmp_path / "m.yaml").factors
    for joint in (1, 2, 4):
        name = machine.joints[joint]
        assert found["factors"][name] == pytest.approx(factors[joint], rel=0.05)
        assert found["coefficients"][name]["v"] == pytest.approx(machine.viscous[joint], rel=0.15)


def test_a_joint_with_no_factor_has_no_terms(identify, save):
    machine = Machine(URDF, roughness=0.02)
    found = identify(save(machine.log(0, 12), 0.1, "current"))
    assert "shoulder" in found["factors"]
    assert "flange_roll" not in found["factors"]
    assert found["coefficients"]["flange_roll"] == {}
    assert any(text.startswith("flange_roll") for text in found["warnings"])


def test_a_negative_payload_is_never_converged(spicl, save, tmp_path):
    with_hand = tmp_path / "with_hand.urdf"
    with_hand.write_text(URDF.read_text().replace('<mass value="0.4"', '<mass value="1.4"'))
    log = save(Machine(URDF, roughness=0.02).log(0, 12))
    found = spicl("identify", log, "--urdf", with_hand, "--json")
    assert found["status"] == "poor fit"
    assert "the payload is negative" in found["warnings"][0]


def test_a_urdf_needs_an_effort(identify, save):
    log = save(Machine(URDF).log(0, 2))
    assert "has no effort column" in identify(log, "--effort", "none", status=2)


def test_a_poor_fit_names_its_joint(identify, save):
    log = Machine(URDF).log(0, 12)
    log.efforts[:, 3] += 2.0 * np.sin(9 * log.positions[:, 3])
    found = identify(save(log))
    (warning,) = (text for text in found["warnings"] if "does not explain" in text)
    assert [joint for joint in log.joints if joint in warning] == [log.joints[3]]
    assert f"{found['residuals'][log.joints[3]]:.1%}" in warning


def test_a_links_correction_is_printed(spicl, save, tmp_path):
    heavier = tmp_path / "heavier.urdf"
    heavier.write_text(URDF.read_text().replace('<mass value="5.5"', '<mass value="7.5"'))
    assert heavier.read_text() != URDF.read_text()
    text = spicl("identify", save(Machine(heavier).log(0, 12)), "--urdf", URDF)
    assert "corrects the link upper_arm, of 5.5 kg" in text
    assert "links: upper_arm." in text or ", upper_arm." in text


def test_a_long_heavy_tool_is_no_wrong_unit(spicl, save, tmp_path):
    def link(name, mass, reach):
        inertia = 'ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"'
        inertial = f'<origin xyz="{reach} 0 0"/><mass value="{mass}"/><inertia {inertia}/>'
        return f'<link name="{name}"><inertial>{inertial}</inertial></link>'

    def joint(parent, child, place, kind="revolute"):
        ends = f'<parent link="{parent}"/><child link="{child}"/><origin xyz="{place} 0 0"/>'
        limit = '<axis xyz="0 1 0"/><limit lower="-3" upper="3" effort="40" velocity="5"/>'
        return f'<joint name="to_{child}" type="{kind}">{ends}{limit}</joint>'

    arm = link("base", 1, 0) + link("upper", 2, 0.2) + link("lower", 1, 0.15)
    arm += joint("base", "upper", 0) + joint("upper", "lower", 0.4)
    tool = link("tool", 1.5, 0) + joint("lower", "tool", 0.5, "fixed")
    for name, text in (("bare", arm), ("fitted", arm + tool)):
        (tmp_path / f"{name}.urdf").write_text(f'<robot name="two">{text}</robot>')
    log = Machine(tmp_path / "fitted.urdf").log(0, 15)
    found = spicl("identify", save(log), "--urdf", tmp_path / "bare.urdf", "--json")
    assert masses(found) == pytest.approx([1.5], abs=0.02)
    assert found["warnings"] == []
