"""What other tools write, and logs that come as a folder or with no header."""

import numpy as np
import pytest

from spicl_ros.errors import LogError
from spicl_ros.logs.log import Choice
from spicl_ros.logs.reading import read_log
from support.axis import TRUE, motion, write_csv

TIMES = np.arange(200) * 0.01
Q, V, TAU = np.stack([motion(TIMES), motion(TIMES + 1.0)], axis=-1)
STAMPS = 1_700_000_000 * 10**9 + np.arange(200) * 10**7
RECEIVED = STAMPS + 10**6 * (np.arange(200) % 5)
JUNK = np.cos(7 * np.column_stack([TIMES, TIMES]))


def save(path, rows, delimiter=","):
    path.write_text("".join(delimiter.join(map(str, row)) + "\n" for row in rows))
    return path


def table(path, columns, delimiter=","):
    """A title with {} stands for two columns."""
    flat = {}
    for title, values in columns.items():
        is_pair = "{}" in title
        flat |= {title.format(n): values[:, n] for n in (0, 1)} if is_pair else {title: values}
    return save(path, [flat, *zip(*flat.values(), strict=True)], delimiter)


def check(log, rows=slice(None), tolerance=1e-5):
    assert log.times - log.times[0] == pytest.approx(TIMES[rows] - TIMES[rows][0], abs=1e-6)
    for found, true in ((log.positions, Q), (log.velocities, V), (log.efforts, TAU)):
        assert found == pytest.approx(true[rows], abs=tolerance)


def signals(position, velocity, effort):
    return {position: Q, velocity: V, effort: TAU}


RTDE = (
    {"timestamp": 812.4 + TIMES, "target_q_{}": JUNK, "target_qd_{}": JUNK}
    | {"target_current_{}": JUNK, "target_moment_{}": JUNK}
    | signals("actual_q_{}", "actual_qd_{}", "actual_current_{}")
    | dict.fromkeys(["actual_TCP_speed_{}", "actual_TCP_force_{}", "joint_mode_{}"], JUNK)
    | dict.fromkeys(["elbow_position_{}", "elbow_velocity_{}", "actual_current_window_{}"], JUNK)
    | dict.fromkeys(["actual_execution_time", "speed_scaling", "runtime_state"], JUNK[:, 0])
    | {"actual_robot_current": JUNK[:, 0]}
)
SECONDS = {"header.stamp.secs": STAMPS // 10**9, "header.stamp.nsecs": STAMPS % 10**9}
EXPORTS = {
    "RTDE": RTDE,
    "PlotJuggler": {"__time": RECEIVED / 1e9, "/imu/header/stamp": TIMES**2}
    | {"/joint_states/header/stamp": STAMPS / 1e9, "/odom/pose/pose/position/x": TIMES}
    | {"/arm/state/reference/positions[{}]": JUNK, "/arm/state/feedback/positions[{}]": JUNK}
    | signals(*(f"/joint_states/j{{}}/{field}" for field in ("position", "velocity", "effort"))),
    "PlotJuggler's indices": {"__time": RECEIVED / 1e9}
    | {"/js/header/stamp/sec": STAMPS // 10**9, "/js/header/stamp/nanosec": STAMPS % 10**9}
    | signals("/js/position[{}]", "/js/velocity[{}]", "/js/effort[{}]"),
    "bagpy": {"Time": RECEIVED / 1e9, **SECONDS}
    | signals("position_{}", "velocity_{}", "effort_{}"),
    "raw and filtered": {"time": TIMES, "pos_filt{}": JUNK, "tau{}_filtered": JUNK}
    | signals("pos_meas{}", "vel_raw{}", "tau_meas{}"),
    "commands and currents": {"t": TIMES, "q_cmd{}": JUNK, "tau_cmd{}": JUNK, "current{}": JUNK}
    | signals("q{}", "q_dot{}", "tau_J{}"),
    "capitals": {"Time": TIMES} | signals("Axis{}ActualPos", "Axis{}Speed", "Axis{}Torque"),
}


@pytest.mark.parametrize("kind", EXPORTS)
def test_the_joints_are_found_among_other_columns(tmp_path, kind):
    log = read_log(table(tmp_path / "log.csv", EXPORTS[kind], " " if kind == "RTDE" else ","))
    check(log)
    assert not log.warnings
    assert not log.effort_is_held
    assert log.effort_unit == ("current" if kind == "RTDE" else "torque")


@pytest.mark.parametrize(
    ("title", "unit", "scale"),
    [("effort [mA]", "current", 1e-3), ("effort_A", "current", 1), ("current (Nm)", "torque", 1)],
)
def test_a_unit_tells_a_current(tmp_path, title, unit, scale):
    log = read_log(table(tmp_path / "log.csv", {"t": TIMES, "q": Q[:, 0], title: TAU[:, 0]}))
    assert log.effort_unit == unit
    assert log.efforts[:, 0] == pytest.approx(scale * TAU[:, 0])


def test_a_commanded_speed_is_a_plants_input(tmp_path):
    log = read_log(write_csv(tmp_path / "log.csv", "t,x1,x1/rate,speed_cmd", TIMES, Q, V[:, 0]))
    assert (log.joints, log.effort_is_held) == (("x1",), True)
    assert log.efforts == pytest.approx(V[:, :1], abs=1e-6)


def test_a_joint_named_a_is_no_ampere(tmp_path):
    file = write_csv(tmp_path / "log.csv", "t,pos_A,pos_B,torque_A,torque_B", TIMES, Q, TAU)
    assert (read_log(file).joints, read_log(file).effort_unit) == (("A", "B"), "torque")


def test_no_effort_column_is_not_an_ignored_one(tmp_path):
    file = table(tmp_path / "log.csv", {"t": TIMES, "q{}": Q, "battery_current": TIMES})
    assert read_log(file).lacks_effort
    assert not read_log(file, Choice(effort=("none",))).lacks_effort


@pytest.mark.parametrize("name", ["target_moment", "target_mom*", "8-9"])
def test_one_word_names_several_columns(tmp_path, name):
    log = read_log(table(tmp_path / "log.csv", RTDE), Choice(effort=(name,)))
    assert log.efforts == pytest.approx(JUNK, abs=1e-6)


def test_a_joint_with_no_effort_is_named(tmp_path):
    columns = {"t": TIMES, "slide_pos": TIMES, "j{}_pos": Q, "j{}_torque": TAU}
    log = read_log(table(tmp_path / "log.csv", columns))
    assert log.joints == ("j0", "j1")
    assert log.warnings == ["left out slide, for which there is no effort"]


@pytest.mark.parametrize("ros", [1, 2])
def test_an_echo_that_begins_with_a_grippers_message(tmp_path, ros):
    fields = ["header.seq", "header.stamp", "header.frame_id", "name0", "position0"]
    rows = [["%time", *(f"field.{field}" for field in fields)]] * (ros == 1)
    for n, stamp in enumerate(STAMPS):
        start = [RECEIVED[n], n, stamp, ""] if ros == 1 else [*divmod(stamp, 10**9), "base"]
        rows += [[*start, "finger", 0.04]] * (n % 3 == 0)
        rows.append([*start, "hip", "knee", *Q[n], *V[n], *TAU[n]])
    rows.append(rows[-1][:-1])
    log = read_log(save(tmp_path / "log.csv", rows))
    check(log)
    assert log.joints == ("hip", "knee")
    assert any("left out finger" in note for note in log.notes)
    assert log.warnings == [
        f"left out 1 lines that are no whole message; the first is line {len(rows)}"
    ]


@pytest.mark.parametrize("names", [{"name_0": "hip", "name_1": "knee"}, {"name": "['hip' 'knee']"}])
def test_a_table_names_its_joints(tmp_path, names):
    columns = {title: [cell] * len(TIMES) for title, cell in names.items()} | EXPORTS["bagpy"]
    assert read_log(table(tmp_path / "log.csv", columns)).joints == ("hip", "knee")


def test_one_of_two_topics_is_chosen_as_the_refusal_says(tmp_path):
    columns = {"__time": TIMES, "/right/joint_states/j{}/position": JUNK}
    fields = ("position", "velocity", "effort")
    columns |= signals(*(f"/left/joint_states/j{{}}/{field}" for field in fields))
    with pytest.raises(LogError, match="choose one topic") as refusal:
        read_log(file := table(tmp_path / "log.csv", columns))
    check(read_log(file, Choice(position=(str(refusal.value).split("'")[-2],))))


def test_a_hole_in_the_first_row_does_not_make_it_the_header(tmp_path):
    log = read_log(write_csv(tmp_path / "log.csv", "t,q", TIMES, [np.nan, *Q[1:, 0]]))
    assert log.positions[:, 0] == pytest.approx(Q[1:, 0])


def test_each_topic_in_rows_of_its_own(tmp_path):
    titles = [f"/joint_states/{joint}/position" for joint in ("hip", "finger")]
    rows = [["__time", "/joint_states/header/stamp", *titles, "/drive/data"]]
    for t, q, tau in zip(TIMES, Q[:, 0], TAU[:, 0], strict=True):
        rows += [[100 + 2 * t, t, q, "", ""], [100 + 2 * t + 1e-7, "", "", "", tau]]
        rows.append([100.01 + 2 * t, t + 0.005, "", 0.04, ""])
    file = save(tmp_path / "log.csv", rows)
    log = read_log(file, Choice(effort=("/drive/data",), joints=("hip",)))
    assert log.times == pytest.approx(TIMES[1:])
    assert log.efforts[:, 0] == pytest.approx(TAU[1:, 0], abs=1e-3)
    assert (read_log(file).joints, read_log(file).warnings) == (("hip",), [])


def test_stamps_that_are_never_set_give_way_to_the_recorders_time(tmp_path):
    columns = {"%time": STAMPS, "field.header.stamp": 0 * STAMPS, "field.position{}": Q}
    log = read_log(table(tmp_path / "log.csv", columns))
    assert log.times == pytest.approx(TIMES, abs=1e-6)
    assert "never change" in log.warnings[0]


def test_no_time_column_takes_the_rate_that_the_refusal_gives(spicl, tmp_path):
    file = write_csv(tmp_path / "log.csv", "q,v,force", *motion(np.arange(2000) / 250))
    assert "--rate 250" in spicl("identify", file, status=2)
    found = spicl("identify", file, "--rate", 250, "--json")
    assert found["coefficients"] == {"q": pytest.approx(TRUE, rel=0.01)}
    assert "positive" in spicl("identify", file, "--rate", 0, status=2)


def test_no_header(tmp_path):
    file = save(tmp_path / "log.txt", np.column_stack([TIMES, Q, V, TAU]), " ")
    with pytest.raises(LogError, match="no header, so say what its 7 columns hold"):
        read_log(file)
    check(read_log(file, Choice("1", ("2-3",), ("4-5",), ("6-7",))))


def timed(values, header=()):
    return [*header, *np.column_stack([TIMES, values])]


FOLDERS = {
    "headers in another order": {
        "run_position.csv": timed(Q, [["t", "- a_position", "- b_position"]]),
        "run_velocity.csv": timed(V, [["t", "- a_velocity", "- b_velocity"]]),
        "run_effort.csv": timed(TAU[:, ::-1], [["t", "- b_effort", "- a_effort"]]),
        "notes.txt": [["none"]],
    },
    "a file of times": {"t.txt": TIMES[:, None], "q.txt": Q, "dq.txt": V, "tau.txt": TAU}
    | {"q_des.txt": JUNK, "tau_filtered.txt": JUNK},
    "one column, by sample": {"time.txt": TIMES[:, None]}
    | {f"{name}.txt": x.reshape(-1, 1) for name, x in signals("pos", "vel", "torques").items()},
    "one column, by joint": {"time_ms.txt": 1e3 * TIMES[:, None]}
    | {f"{name}.txt": x.T.reshape(-1, 1) for name, x in signals("pos", "vel", "torques").items()},
    "times first": {"pos_deg.dat": timed(np.degrees(Q)), "v.dat": timed(V), "tau.dat": timed(TAU)},
}


def folder(path, files):
    for name, rows in files.items():
        save(path / name, rows)
    return path


@pytest.mark.parametrize("kind", FOLDERS)
def test_a_file_for_each_signal(tmp_path, kind):
    log = read_log(folder(tmp_path, FOLDERS[kind]))
    check(log)
    assert not log.warnings


def test_files_with_times_of_their_own(tmp_path):
    later = np.arange(0.0525, 3, 0.005)
    write_csv(tmp_path / "position.csv", "t,hip", 50 + TIMES, Q[:, 0])
    write_csv(tmp_path / "current.csv", "t [ms],hip", 1e3 * (50 + later), 3 * later)
    log = read_log(tmp_path)
    assert log.efforts[:, 0] == pytest.approx(3 * TIMES[6:])
    assert (log.joints, log.effort_unit) == (("hip",), "current")


def test_files_whose_names_say_nothing_are_named(tmp_path):
    folder(tmp_path, {"a.csv": np.degrees(Q), "b.csv": V, "c.csv": TAU})
    with pytest.raises(LogError, match=r"name them with --position.* holds 'a\.csv'"):
        read_log(tmp_path)
    files = ("a.csv [deg]",), ("b.csv",), ("c.csv",)
    with pytest.raises(LogError, match="--rate 100"):
        read_log(tmp_path, Choice("", *files))
    check(read_log(tmp_path, Choice("", *files, rate=100.0)))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"q1.csv": Q, "q2.csv": Q}, "cannot tell which of 'q1.csv', 'q2.csv'"),
        ({"q.csv": Q, "tau.csv": TAU[1:]}, "tau.csv has 199 rows for 200 samples"),
        ({"q.csv": Q, "tau.csv": TAU[:, :1]}, "tau.csv has 1 columns, for 2 positions"),
    ],
)
def test_files_that_do_not_fit_together_are_refused(tmp_path, files, message):
    with pytest.raises(LogError, match=message):
        read_log(folder(tmp_path, files), Choice(rate=100.0))
