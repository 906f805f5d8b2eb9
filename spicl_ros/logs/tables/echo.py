"""JointState messages as `rostopic echo -p` and `ros2 topic echo --csv` print them.

Each row has its own joints' names, so the header, if any, holds only for the first publisher.
"""

import numpy as np

from spicl_ros.errors import LogError, quote
from spicl_ros.logs.log import Choice, Log, Progress
from spicl_ros.logs.states import States
from spicl_ros.logs.tables import cells
from spicl_ros.logs.tables.dialect import is_comment, split, title
from spicl_ros.logs.tables.header import is_numbered
from spicl_ros.logs.tables.text import Text, decimal_mark

_ROS1 = ["%time", "field.header.seq", "field.header.stamp", "field.header.frame_id", "field.name0"]


def is_echo(text: Text, choice: Choice) -> bool:
    """Columns that the user names are read as any table's."""
    named = {choice.time, *choice.position, *choice.velocity, *choice.effort} - {"", "none"}
    if named or choice.rate:
        return False
    row, titles = text.sampled_rows()[0], [each.lower() for each in text.dialect.titles if each]
    if len(row) < len(_ROS1):
        return False
    if is_numbered(titles):
        is_stamped = row[0].isdigit() and row[1].isdigit()
        return is_stamped and not cells.is_value(row[2]) and _is_name(row[3])
    is_whole = titles[: len(_ROS1)] == _ROS1 and all(t.startswith("field.") for t in titles[1:])
    return is_whole and _is_name(row[len(_ROS1) - 1])


def read_echo(name: str, text: Text, choice: Choice, progress: Progress) -> Log:
    titles = [each.lower() for each in text.dialect.titles]
    is_ros1 = not is_numbered(titles)
    start = len(_ROS1) - 1 if is_ros1 else 3
    lacks_velocity = "field.effort0" in titles and "field.velocity0" not in titles
    mark = decimal_mark(text.dialect, [cell for row in text.sampled_rows() for cell in row[start:]])
    states, broken = States(), []
    for chunk, before in text.chunks(len(titles), progress):
        for number, line in enumerate(chunk, before + 1):
            row = split(line, text.dialect.delimiter)
            while row and not row[-1].strip():
                row.pop()
            if not row or is_comment(row) or title(row[0]) == _ROS1[0]:
                continue
            count = next((n for n, cell in enumerate(row[start:]) if not _is_name(cell)), 0)
            numbers = row[start + count :]
            if not count or len(numbers) not in (count, 2 * count, 3 * count):
                broken.append(number)
                continue
            clocks = [_number(cell, mark, number) for cell in row[: start - 1]]
            stamp = 1e-9 * clocks[2] if is_ros1 else clocks[0] + 1e-9 * clocks[1]
            fields = list(np.reshape([_number(c, mark, number) for c in numbers], (-1, count)))
            if len(fields) == 2 and lacks_velocity:
                fields.insert(1, np.empty(0))
            joints = [title(cell) for cell in row[start : start + count]]
            states.add(1e-9 * clocks[0] if is_ros1 else stamp, stamp, joints, fields)
    log, _ = states.log(name, choice)
    log.times = log.times - np.nanmin(log.times)
    log.notes.insert(0, f"read as JointState messages, of {', '.join(log.joints)}")
    if broken:
        log.warnings.append(
            f"left out {len(broken)} lines that are no whole message; the first is line {broken[0]}"
        )
    if log.efforts is not None and (choice.effort or np.isnan(log.efforts).all()):
        log.efforts = None
        log.notes.append("effort: none")
    return log


def _is_name(cell: str) -> bool:
    return not (cells.is_value(cell) or cells.is_blank(cell) or cell.strip(" -") == "inf")


def _number(cell: str, mark: str, line: int) -> float:
    try:
        return cells.number(cell, mark)
    except ValueError:
        raise LogError(
            f"line {line}: {quote(cell)} is not a number with the decimal mark '{mark}'; "
            "correct or empty that cell"
        ) from None
