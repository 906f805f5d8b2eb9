"""A log that is a folder with one file for each signal."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import LogError, quote, suggest
from spicl_ros.logs.joints import choose_joints
from spicl_ros.logs.log import Choice, Log, Progress, check_size
from spicl_ros.logs.samples import resampled
from spicl_ros.logs.tables import names
from spicl_ros.logs.tables.clock import TimeColumn
from spicl_ros.logs.tables.columns import choose_columns
from spicl_ros.logs.tables.header import Header, is_numbered, listed
from spicl_ros.logs.tables.table import rate_advice, table_log
from spicl_ros.logs.tables.text import Text
from spicl_ros.logs.tables.units import UNITS, plain_unit
from spicl_ros.settings.text_file import open_text

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".log", "")
_SIGNALS = ("position", "velocity", "effort")


@dataclass
class _File:
    """`values` are as written, (rows, columns), and `columns` say what each is called."""

    name: names.Name
    columns: list[names.Name]
    values: Array
    times: Array | None
    notes: list[str]


def read_folder(path: Path, choice: Choice, progress: Progress) -> Log:
    present = sorted(each.name for each in path.iterdir() if not each.name.startswith("."))
    known = [
        _named(n) for n in present if (path / n).is_file() and Path(n).suffix.lower() in _SUFFIXES
    ]
    # --time may also name a column that the files have.
    has_time_file = not choice.time or names.split_unit(choice.time)[0] in present
    asked = {
        "time": (choice.time,) * bool(choice.time),
        **{s: getattr(choice, s) for s in _SIGNALS},
    }
    if choice.rate or not has_time_file:
        asked["time"] = ("none",)
    timing = Choice("" if has_time_file else choice.time)
    files = {
        role: [_read(path, n, timing, progress) for n in _chosen(role, texts, known, present)]
        for role, texts in asked.items()
    }
    signals = [file for role in _SIGNALS for file in files[role]]
    times = files["time"][0].times if files["time"] else None
    _unfold(signals, times, len(choice.joints))
    if times is None:
        _find_times(signals)
        times = None if choice.rate else signals[0].times
    lead = signals[0]
    for file in signals:
        _align(file, lead, len(lead.values if times is None else times))
    counted = np.arange(len(lead.values)) / (choice.rate or 1.0)
    log = _joined(path.resolve().name, files, counted if times is None else times, choice)
    if times is None and not choice.rate:
        raise LogError(
            f"found no times; name their file or column with --time, or {rate_advice(log)}"
        )
    source = f"{choice.rate:g} rows a second, as --rate says" if choice.rate else None
    log.notes[:0] = [f"time: {source or (files['time'] or [lead])[0].name.bare}"]
    log.notes += [f"{f.name.bare}: {note}" for f in files["time"] + signals for note in f.notes]
    choose_joints(log, choice)
    return log


def _named(file: str) -> names.Name:
    """Any word of a file's name may give its role, as in run7_pos_deg.csv."""
    parts = names.words(Path(file).stem)
    found = [word for word in parts if word in names.ROLE_OF and word not in ("state", "date")]
    found = [word for word in found if word not in names.COMMANDS | names.CURRENTS] or found
    word = ([word for word in found if len(word) > 1] or found or [""])[-1]
    role = names.ROLE_OF.get(word, "")
    if names.WISHES & set(parts) or (role != "effort" and names.COMMANDS & set(parts)):
        return names.Name(file, "")
    unit = names.understand(f"{word}_{Path(file).stem.rpartition(word + '_')[2]}").unit
    return names.Name(file, unit, role, word, adjectives=frozenset(parts))


def _chosen(
    role: str, texts: tuple[str, ...], known: list[names.Name], present: list[str]
) -> list[names.Name]:
    if texts == ("none",) and role != "position":
        return []
    chosen = []
    for file, unit in ((text, "") if text in present else names.split_unit(text) for text in texts):
        if file not in present:
            raise LogError(f"--{role}: there is no file {quote(file)}; {suggest(file, present)}")
        chosen.append(_named(file)._replace(role=role, unit=unit or _named(file).unit))
    if chosen:
        return chosen
    found = [name for name in known if name.role == role]
    found = [name for name in found if name.rank == min(each.rank for each in found)]
    if len(found) > 1:
        problem = f"cannot tell which of {listed([name.bare for name in found])} to use as {role}"
        raise LogError(f"{problem}; name it with --{role}")
    if not found and role == "position":
        raise LogError(
            "is a folder with no bag, and no file of positions. If each signal has a file, name "
            "them with --position, --velocity, --effort and --time; or else give one log. "
            f"It holds {listed(present) or 'nothing'}"
        )
    return found


def _read(folder: Path, name: names.Name, timing: Choice, progress: Progress) -> _File:
    try:
        with open_text(folder / name.bare) as file:
            text = Text(folder / name.bare, file, fewest_columns=1)
            titles = text.dialect.titles
            if name.role == "time" and len(titles) == 1:
                unit = name.unit or names.understand(titles[0]).unit
                titles = [f"{name.bare} [{unit}]" if unit else name.bare]
                timing = Choice(titles[0])
            header = Header(titles, timing)
            clock = TimeColumn.of(header, timing)
            if name.role == "time" and not clock.stamp:
                raise LogError(f"has {len(titles)} columns, and none is named as the time")
            skipped = {column.place for column in clock.columns + header.recognised("time")}
            every = [
                header.column(p, name.role) for p, t in enumerate(titles) if t and p not in skipped
            ]
            columns = [c for c in every if c.name.role == name.role] or every
            if not columns and name.role != "time":
                raise LogError(f"has no column of {name.role}")
            unscaled = [column._replace(scale=1.0) for column in columns]
            clocks, values = text.read([clock.columns, unscaled], progress)
        times, note = clock.seconds(clocks, text.has_dates, text.notes)
    except LogError as error:
        raise LogError(f"{name.bare}: {error}") from None
    own = [names.Name("", "") if is_numbered(titles) else column.name for column in columns]
    notes = text.notes + [note] * ("taken as" in note)
    if clock.stamp and name.role != "time":
        times += clock.origin(clocks, text.has_dates)
    return _File(name, own, values, times if clock.stamp else None, notes)


def _unfold(files: list[_File], times: Array | None, joints: int) -> None:
    """One column may hold all joints: those of each sample in turn, or each joint's whole run."""
    for file in files:
        rows, width = file.values.shape
        count = joints if times is None else rows // max(len(times), 1)
        if len(files) > 3 or file.times is not None or width > 1 or count < 2 or rows % count:
            continue
        if times is not None and rows != count * len(times):
            continue
        forms = file.values.reshape(-1, count), file.values.reshape(count, -1).T
        file.values = min(forms, key=lambda form: np.nansum(np.abs(np.diff(form, axis=0))))
        file.columns = [names.Name("", file.columns[0].unit)] * count
        file.notes.append(f"its one column holds {count} joints")


def _find_times(files: list[_File]) -> None:
    """With no header, a first column that only rises in every file is the time."""
    if len(files) > 1 and all(
        file.times is None
        and len(file.columns) > 1
        and not file.columns[0].bare
        and (np.diff(file.values[:, 0]) > 0.0).all()
        for file in files
    ):
        clock = TimeColumn.of(Header(["1"], Choice("1")), Choice())
        for file in files:
            first = file.values[:, :1]
            file.times = clock.seconds(first, False, [])[0] + clock.origin(first, False)
            file.values, file.columns = file.values[:, 1:], file.columns[1:]
            file.notes.append("its first column is taken as the time")


def _align(file: _File, lead: _File, rows: int) -> None:
    if file.times is None or lead.times is None:
        if len(file.values) != rows:
            raise LogError(
                f"{file.name.bare} has {len(file.values)} rows for {rows} samples, "
                "and no times by which to match them"
            )
    elif not np.array_equal(file.times, lead.times, equal_nan=True):
        file.values = resampled(file.times, file.values, lead.times, file.name.is_command)
        file.notes.append(f"resampled at the times of {lead.name.bare}")


def _joined(name: str, files: dict[str, list[_File]], times: Array, choice: Choice) -> Log:
    """As one table. Columns belong together by their joints' names, or else by their order."""
    parts = {r: [(f, c) for f in files[r] for c in f.columns] for r in _SIGNALS if files[r]}
    own = [_joint(column) for _, column in parts["position"]]
    if not all(own) or len(set(own)) < len(own):
        own = [f"q{number + 1}" for number in range(len(own))]
    by_key = {_key(c): joint for (_, c), joint in zip(parts["position"], own, strict=True)}
    titles, notes = [], []
    for role, columns in parts.items():
        keys, joints = [_key(column) for _, column in columns], own
        source = ", ".join(file.name.bare for file in files[role])
        if len(by_key) == len(own) and len(set(keys)) == len(keys) and set(keys) <= set(by_key):
            joints = [by_key[key] for key in keys]
        elif len(columns) != len(own):
            raise LogError(f"{source} has {len(columns)} columns, for {len(own)} positions")
        units = [file.name.unit or column.unit for file, column in columns]
        for (file, column), joint, unit in zip(columns, joints, units, strict=True):
            word = _effort_word(file.name, column) if role == "effort" else role
            titles.append(f"{joint}/{word} [{unit or '-'}]")
        scaled = {unit for unit in units if UNITS[role].get(plain_unit(unit), 1.0) != 1.0}
        notes.append(f"{role}: {source}" + "".join(f" (in {unit})" for unit in sorted(scaled)))
    picks = replace(choice, time="", position=(), velocity=(), effort=())
    chosen = choose_columns(Header(titles, picks), picks, {})
    check_size(len(times) * len(titles))
    table = np.hstack([file.values for role in parts for file in files[role]])
    groups = [chosen.position, chosen.velocity, chosen.effort, [*chosen.others.values()]]
    signals = [table[:, [c.place for c in g]] * np.array([c.scale for c in g]) for g in groups]
    log = table_log(name, chosen, times - np.nanmin(times), signals)
    log.notes = notes + [f"{role}: no file" for role in _SIGNALS if role not in parts]
    return log


def _effort_word(file: names.Name, column: names.Name) -> str:
    if file.is_current or column.is_current:
        return "current"
    return "command" if file.is_command or column.is_command else "effort"


def _joint(column: names.Name) -> str:
    joint = column.joint if column.role else column.bare
    return (column.bare if joint.isdigit() else joint).rsplit("/", 1)[-1]


def _key(column: names.Name) -> str:
    return column.key if column.role else names.understand(f"{column.bare}/position").key
