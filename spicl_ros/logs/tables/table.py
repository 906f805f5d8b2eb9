"""Reading a CSV or TSV log."""

import re
from dataclasses import replace
from pathlib import Path

from spicl_ros.arrays import Array
from spicl_ros.errors import LogError, quote
from spicl_ros.logs.joints import choose_joints, no_effort
from spicl_ros.logs.log import Choice, Log, Progress
from spicl_ros.logs.tables import cells
from spicl_ros.logs.tables.clock import TimeColumn
from spicl_ros.logs.tables.columns import Columns, choose_columns
from spicl_ros.logs.tables.dialect import title
from spicl_ros.logs.tables.echo import is_echo, read_echo
from spicl_ros.logs.tables.header import Column, Header, is_numbered, listed
from spicl_ros.logs.tables.names import understand
from spicl_ros.logs.tables.text import Text
from spicl_ros.logs.tables.units import is_unit
from spicl_ros.logs.velocities import implied_rate
from spicl_ros.settings.text_file import open_text

_NAME_COLUMN = re.compile(r"(.*(?<![a-z]))name([_./\[]?\d+\]?)?", re.IGNORECASE)


def read_table(path: Path, choice: Choice, progress: Progress) -> Log:
    with open_text(path) as file:
        text = Text(path, file)
        if is_echo(text, choice):
            return read_echo(path.name, text, choice, progress)
        header = Header(text.dialect.titles, choice)
        if not (choice.rate or choice.time or choice.position) and not any(
            map(header.recognised, ("time", "position"))
        ):
            raise header.ambiguous("time", [])
        columns = choose_columns(header, choice, _joint_names(text))
        clock = TimeColumn.of(header, choice, columns.position[0].title)
        groups = [columns.position, columns.velocity, columns.effort, [*columns.others.values()]]
        clocks, *signals = text.read([clock.columns, *groups], progress)
    warnings = unknown_units(clock.columns)
    times, note = clock.seconds(clocks, text.has_dates, warnings)
    log = table_log(path.name, columns, times, signals)
    if not clock.stamp and not choice.rate:
        titles = "" if is_numbered(header.titles) else f". The columns are {listed(header.titles)}"
        raise LogError(f"found no time column; name it with --time, or {rate_advice(log)}{titles}")
    log.notes = [note, *columns.notes(), *text.notes]
    log.warnings[:0] = warnings
    choose_joints(log, replace(choice, joints=log.joints) if choice.position else choice)
    return log


def table_log(name: str, columns: Columns, times: Array, signals: list[Array]) -> Log:
    """`signals` are the positions, velocities, efforts and other joints' positions."""
    positions, velocities, efforts, others = signals
    return Log(
        name,
        columns.joints,
        times,
        positions,
        velocities if columns.velocity else None,
        efforts if columns.effort else None,
        any(column.name.is_command for column in columns.effort),
        columns.system,
        warnings=unknown_units(columns.signals) + no_effort(columns.undriven),
        others=dict(zip(columns.others, others.T, strict=True)),
        effort_unit="current" if any(c.name.is_current for c in columns.effort) else "torque",
    )


def rate_advice(log: Log) -> str:
    """For a log whose times count its rows."""
    if rate := implied_rate(log):
        return f"give the rows a second, which by the velocities is --rate {rate:g}"
    return "give the rows a second, as in --rate 100"


def unknown_units(columns: list[Column]) -> list[str]:
    return [
        f"the unit of {quote(column.title)} is not known, so it is not converted"
        for column in columns
        if column.name.unit.strip("-") and not is_unit(column.name.unit)
    ]


def _joint_names(text: Text) -> dict[str, str]:
    """By key, from a JointState's names: in a column each, or as a list in one."""
    names = {}
    for place, heading in enumerate(text.dialect.titles):
        if match := _NAME_COLUMN.fullmatch(heading):
            found = {title(row[place]) for row in text.sampled_rows() if place < len(row)}
            found = {cell for cell in found if not cells.is_blank(cell)} - {heading}
            if len(found) > 1 and match[2]:
                raise LogError(
                    f"{quote(heading)} changes from row to row; keep one publisher's rows"
                )
            for cell in found if len(found) == 1 else ():
                listed_names = dict(enumerate(re.findall(r"'([^']+)'", cell)))
                for index, name in ({match[2]: cell} if match[2] else listed_names).items():
                    names[understand(f"{match[1]}position{index}").key] = name
    return names
