import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spicl_ros.errors import LogError
from spicl_ros.logs.log import Choice
from spicl_ros.logs.reading import read_log

TIMES = np.arange(40) * 0.01
ANGLES, TORQUES = np.sin(TIMES), 1500.25 - TIMES
MIDNIGHT = datetime.datetime(2024, 1, 31, 23, 59, 59, 800_000)


def text(header="t,q,torque", time="{:.3f}".format, angle=1.0, row="{},{:.12f},{:.4f}"):
    rows = [
        row.format(time(t), q * angle, u) for t, q, u in zip(TIMES, ANGLES, TORQUES, strict=True)
    ]
    return "\n".join([header, *rows, ""])


def stamped(form):
    return text(time=lambda t: (MIDNIGHT + datetime.timedelta(seconds=t)).strftime(form))


def read(tmp_path, content, encoding="utf-8", **choice):
    (tmp_path / "log.csv").write_bytes(content.encode(encoding))
    return read_log(tmp_path / "log.csv", Choice(**choice))


GERMAN = text().replace(",", ";").replace(".", ",")
SAME = {
    "clean": text(),
    "CRLF": text().replace("\n", "\r\n"),
    "tabs": text().replace(",", "\t"),
    "spaces": "# " + text().replace(",", "   "),
    "decimal commas": GERMAN,
    "grouped digits": GERMAN.replace(";1", ";1."),
    "quoted decimal commas": "".join(f'"{line}"\n'.replace(";", '","') for line in GERMAN.split()),
    "title rows": "Run 7, exported\n2024,3\n\n" + text(),
    "blank rows and columns": text().replace("\n", ",,\n,,,,\n\n"),
    "units row": text("t,q,torque\ns,deg,N·m", angle=180 / np.pi),
    "units row with dashes": text("t,q,torque\ns,-,-"),
    "measured and target": text("t,actual_q_0,target_q_0,tau_0", row="{},{:.12f},9,{:.4f}"),
    "units": text("TIME [ms],Position (°),Torque [N m]", lambda t: round(t * 1e3), 180 / np.pi),
    "unit suffixes": text("time_us,pos_mm,force_N", lambda t: round(t * 1e6), 1e3),
    "Unix time": text(time=lambda t: f"{1.7e9 + t:.6f}"),
    "nanoseconds": text(time=lambda t: 1_700_000_000 * 10**9 + round(t * 1e9)),
    "nanoseconds from 0": text(time=lambda t: round(t * 1e9)),
    "ISO dates": stamped("%Y-%m-%dT%H:%M:%S.%f+01:00"),
    "US dates": stamped("%m/%d/%Y %I:%M:%S.%f %p"),
    "times of day": stamped("%H:%M:%S.%f"),
    "newest first": "t,q,torque\n" + "\n".join(text().split()[:0:-1]),
    "other columns": text("t,note,q,q_des,torque", row='{},"a, b",{:.12f},9,{:.4f}'),
}


@pytest.mark.parametrize("kind", SAME)
def test_files_as_people_save_them(tmp_path, kind):
    log = read(tmp_path, SAME[kind])
    assert log.times - log.times[0] == pytest.approx(TIMES, abs=1e-6)
    assert log.positions[:, 0] == pytest.approx(ANGLES)
    assert log.efforts[:, 0] == pytest.approx(TORQUES)
    assert not log.warnings


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(tmp_path, encoding):
    assert read(tmp_path, SAME["units"], encoding).positions[:, 0] == pytest.approx(ANGLES)


def test_joints_are_paired_by_name(tmp_path):
    header = "stamp,b/effort,a/position,b/position,a/effort"
    log = read(tmp_path, text(header, row="{},2,{},0,{}"), joints=("b", "a"))
    assert log.joints == ("b", "a")
    assert (log.positions[1].tolist(), log.efforts[0].tolist()) == ([0, ANGLES[1]], [2, 1500.25])


def test_joints_reorder_named_columns_too_and_a_typo_is_no_renaming(tmp_path):
    content = text("t,a/position,b/position,first,second", row="{},{},0,{},2")
    log = read(tmp_path, content, effort=("first", "second"), joints=("b", "a"))
    assert log.efforts[0].tolist() == [2, 1500.25]
    with pytest.raises(LogError, match="has no joint 'aa'; did you mean 'a'"):
        read(tmp_path, content, joints=("b", "aa"))


def test_flags_name_columns_and_units(tmp_path):
    choice = {"time": "1 [ms]", "position": ("2",), "effort": ("3",)}
    log = read(tmp_path, text("", lambda t: round(t * 1e3)), **choice)
    assert log.times == pytest.approx(TIMES)


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        (",1500.1500", ",", "filled 1 missing efforts"),
        ("0.099833416647", "NaN", "left out 1 samples that lack a value; the first is at 0.1 s"),
        ("0.100,", "0.090,", "left out 1 samples that repeat"),
    ],
)
def test_nothing_is_dropped_silently(tmp_path, old, new, warning):
    assert warning in read(tmp_path, text().replace(old, new)).warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            text("t,q,angle"),
            "cannot tell which of 'q', 'angle' .* The columns are 't', 'q', 'angle'",
        ),
        (text("a,b,c"), "found no time column; name it with --time"),
        (text().replace("1500.1500", "oops"), "line 12: 'oops' in column 'torque'"),
        (text().replace("1500.1500", "1500,15"), "line 12 has 4 cells"),
        (GERMAN.replace("1500,1500", "1500.15"), "line"),
        (text(time=lambda t: round(t * 1e3)), "unit that is not stated"),
        (text().replace("\n0.000,", "\n#DIV/0!,"), "line 2: '#DIV/0!'"),
        (text(row="{},{},"), "a column of effort is empty"),
        (text(time=lambda t: "12:00:00"), "most of its times repeat"),
        ("t,q\n0,1\n0.1,2\n", "too few"),
        ("x" * 200_000, "longer than the limit"),
        ("", "no rows of numbers"),
    ],
    ids=lambda value: value[:25],
)
def test_an_ambiguous_file_is_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(LogError, match=f"log.csv: .*{message}"):
        read(tmp_path, content)


def test_a_log_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("spicl_ros.logs.log.MOST_VALUES", 100)
    with pytest.raises(LogError, match="more than the limit"):
        read(tmp_path, text())


PIECES = st.sampled_from(
    [*',;\t"\n#. -:e[]', "\0", "nan", "1e999", "9^9^9", "12:00", "t", "9" * 400]
)


@settings(max_examples=400)
@given(
    st.sampled_from(list(SAME.values())),
    st.lists(st.tuples(st.integers(0, 400), PIECES), max_size=6),
)
def test_a_damaged_file_gives_a_sound_log_or_a_refusal(tmp_path, content, edits):
    for place, piece in edits:
        content = content[:place] + piece + content[place + 1 :]
    try:
        log = read(tmp_path, content)
    except LogError as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(np.column_stack([log.times, log.positions])).all()
