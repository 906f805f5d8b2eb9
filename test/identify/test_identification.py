import numpy as np
import pytest
from scipy.integrate import solve_ivp

from spicl_ros import Controller, Model
from spicl_ros.settings.shipped import config_folder
from support.axis import TRUE, motion, write_csv
from support.loops import Arm, rms

TIMES = np.arange(0, 12, 0.002)
ROD = """<robot name="rod"><link name="wall"/><link name="rod"><inertial><origin xyz="0 0 -0.4"/>
<mass value="2"/><inertia ixx="0.06" iyy="0.06" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>
</link><joint name="pin" type="continuous"><parent link="wall"/><child link="rod"/>
<axis xyz="0 1 0"/></joint></robot>"""


def test_uneven_samples_with_gaps_and_no_velocity(spicl, tmp_path):
    times = np.cumsum(np.random.default_rng(0).uniform(0.001, 0.005, 5000))
    times = times[(times % 4 > 0.5)]
    position, _, force = motion(times)
    file = write_csv(tmp_path / "axis.csv", "t,q,force", times, position, force)
    result = spicl("identify", file, "--validate", file, "--json")
    assert result["coefficients"] == {"q": pytest.approx(TRUE, rel=0.01)}
    assert result["validation_residual"] == result["residual"] < 0.01
    assert (result["status"], result["warnings"]) == ("converged", [])


def test_a_free_swing_is_per_unit_inertia(spicl, tmp_path):
    def swing(_, x):
        return [x[1], -12 * np.sin(x[0]) - 0.3 * x[1]]

    angle = solve_ivp(swing, (0, 12), [2.5, 0], t_eval=TIMES, rtol=1e-10, atol=1e-12).y[0]
    result = spicl("identify", write_csv(tmp_path / "swing.csv", "t,q", TIMES, angle), "--json")
    assert result["coefficients"]["q"] == pytest.approx({"a": 1, "v": 0.3, "sin(q)": 12}, rel=0.01)


def test_a_missing_term_is_a_warning_until_it_is_added(spicl, tmp_path):
    position, velocity, force = motion(TIMES)
    force = force + 3 * np.sin(9 * position)
    file = write_csv(tmp_path / "cogging.csv", "t,q,v,force", TIMES, position, velocity, force)
    assert "does not explain the data" in spicl("identify", file, "--json")["warnings"][0]
    result = spicl("identify", file, "--terms", "sin(9*q),min(q,0)", "--json")
    assert result["coefficients"]["q"] == pytest.approx(TRUE | {"sin(9*q)": 3}, rel=0.01)


def test_a_plain_motion_is_a_warning_and_none_is_an_error(spicl, tmp_path):
    steady = write_csv(tmp_path / "steady.csv", "t,q,force", TIMES, 0.3 * TIMES, 2.4 + 0 * TIMES)
    assert "not identifiable" in spicl("identify", steady, "--json")["warnings"][-1]
    still = write_csv(tmp_path / "still.csv", "t,q,force", TIMES, 0 * TIMES, np.sin(TIMES))
    assert "no usable window" in spicl("identify", still, status=2)


@pytest.mark.parametrize(
    ("header", "factors", "warning"),
    [
        ("t,q,v,force", (1, 57.3, 1), "not the rate of its position"),
        ("t,q,v,force", (1, 0, 1), "not the rate of its position"),
        ("t,q,v,force", (1, 1, -1), "inertia of q is negative"),
        ("t,q,v,force", (1, 1, 0), "the effort never changes"),
        ("t,q,v,force [lbf]", (1, 1, 1), "unit of 'force [lbf]' is not known"),
    ],
)
def test_a_perfect_fit_to_doubtful_columns_is_a_warning(spicl, tmp_path, header, factors, warning):
    file = write_csv(tmp_path / "axis.csv", header, TIMES, np.transpose(motion(TIMES)) * factors)
    result = spicl("identify", file, "--json")
    assert warning in result["warnings"][0]
    assert result["coefficients"]["q"].get("a", 0) == pytest.approx(2.5 * factors[2], rel=0.01)


def test_save_never_replaces_another_kind_of_file(spicl, tmp_path):
    file = write_csv(tmp_path / "axis.csv", "t,q,v,force", TIMES, *motion(TIMES))
    (tmp_path / "robot.yaml").write_text("precious: true")
    assert "not a model file" in spicl(
        "identify", file, "--save", tmp_path / "robot.yaml", status=2
    )
    assert "the log itself" in spicl("identify", file, "--save", file, status=2)


def test_what_sim_writes_is_a_valid_log(spicl, tmp_path):
    online = spicl("sim", "--no-ros", "--duration", 10, "--out", tmp_path, "--json")["coefficients"]
    offline = spicl("identify", tmp_path / "run.csv", "--json")["coefficients"]
    assert offline == {joint: pytest.approx(row, abs=1e-4) for joint, row in online.items()}


def test_a_model_from_an_arms_log_tracks_from_the_first_second(spicl, tmp_path):
    converged = rms(Arm().run(14)[-3000:])
    spicl("sim", "arm", "--no-ros", "--duration", 12, "-p", "learn:=false", "--out", tmp_path)
    urdf, model = config_folder() / "arm.urdf", tmp_path / "identified.yaml"
    spicl("identify", tmp_path / "run.csv", "--urdf", urdf, "--save", model)
    assert Model.load(model).coefficients["payload"]["mass"] == pytest.approx(1.5, rel=0.02)
    assert rms(Arm(model_file=model).run(1)) <= 2 * converged


def test_numbered_columns_follow_a_urdf_whose_masses_are_wrong(spicl, tmp_path):
    pytest.importorskip("mujoco")
    spicl("sim", "arm", "--no-ros", "--duration", 12, "-p", "mass_error:=0.15", "--out", tmp_path)
    names = [f"{role}{joint}" for role in ("q", "dq", "q_des", "u") for joint in range(1, 7)]
    table = np.loadtxt(tmp_path / "run.csv", delimiter=",", skiprows=1)
    file = write_csv(tmp_path / "plain.csv", ",".join(["t", *names]), table)
    found = spicl("identify", file, "--urdf", config_folder() / "arm.urdf", "--json")[
        "coefficients"
    ]
    friction = [row["sign(v)"] for row in list(found.values())[:6]]
    assert friction == pytest.approx([4, 5, 3, 1, 1, 0.5], rel=0.05)
    assert next(iter(found)) == "base_yaw"


def test_emps(spicl, data, tmp_path):
    logs = [data / "emps" / "emps.csv", "--validate", data / "emps" / "emps_pulses.csv"]
    result = spicl("identify", *logs, "--save", tmp_path / "emps.yaml", "--json")
    terms = result["coefficients"]["q"]
    assert len(terms) <= 5
    assert terms["a"] == pytest.approx(95.1089, rel=0.02)
    assert (terms["v"], terms["sign(v)"]) == pytest.approx((203.5034, 20.3935), rel=0.05)
    assert result["validation_residual"] < 0.04
    assert result["warnings"] == []
    started = Controller.from_yaml("robot", {"joints": ["q"], "model_file": tmp_path / "emps.yaml"})
    assert started.model.coefficients["q"] == terms


def test_the_poor_pendulum_ends_in_a_warning(spicl, data):
    result = spicl("identify", data / "poor_pendulum" / "data_measured.csv", "--json")
    assert result["status"] == "poor fit"
    assert "does not explain the data" in result["warnings"][0]


@pytest.mark.parametrize("includes_gravity", [False, True])
def test_the_gravity_that_a_driver_adds_is_counted_once(spicl, tmp_path, includes_gravity):
    arm, rows = Arm(driver_compensates_gravity=True, effort_includes_gravity=includes_gravity), []

    def record(t, state):
        rows.append([t, *state.position, *state.velocity, *state.effort])
        return t, state

    arm.run(8, record)
    names = [f"{role}{joint}" for role in ("q", "dq", "tau") for joint in range(1, 7)]
    file = write_csv(tmp_path / "arm.csv", ",".join(["t", *names]), np.array(rows))
    flags = "--urdf", config_folder() / "arm.urdf", "-p", "driver_compensates_gravity:=true"
    found = spicl("identify", file, *flags, "--json")["coefficients"]
    assert found["payload"]["mass"] == pytest.approx(1.5, rel=0.02)


def test_a_swing_with_little_damping_has_it_and_no_warning(spicl, tmp_path):
    def swing(_, x):
        return [x[1], -25 * np.sin(x[0]) - 0.02 * x[1]]

    times = np.arange(0, 15, 0.01)
    motion = solve_ivp(swing, (0, 15), [1.2, 0], t_eval=times, rtol=1e-10, atol=1e-12).y
    result = spicl("identify", write_csv(tmp_path / "swing.csv", "t,q,v", times, *motion), "--json")
    assert result["coefficients"]["q"] == pytest.approx({"a": 1, "v": 0.02, "sin(q)": 25}, rel=0.02)
    assert result["warnings"] == []


@pytest.mark.parametrize(("column", "factor"), [("effort", 1.0), ("current", 8.0)])
def test_a_lone_pivot_with_a_urdf(spicl, tmp_path, column, factor):
    pytest.importorskip("pinocchio")
    (tmp_path / "rod.urdf").write_text(ROD)
    position, velocity, force = motion(TIMES)
    acceleration = np.gradient(velocity, TIMES)
    effort = (force + 0.38 * acceleration + 2 * 9.81 * 0.4 * np.sin(position)) / factor
    file = write_csv(tmp_path / "rod.csv", f"t,q,v,{column}", TIMES, position, velocity, effort)
    result = spicl("identify", file, "--urdf", tmp_path / "rod.urdf", "--json")
    assert result["coefficients"]["pin"] == pytest.approx(TRUE, rel=0.02)
    assert result["factors"].get("pin", 1.0) == pytest.approx(factor, rel=0.01)
    assert result["warnings"] == []
