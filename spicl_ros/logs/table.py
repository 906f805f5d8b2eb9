"""Reading a CSV or TSV log."""

import warnings
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import LogError, quote
from spicl_ros.logs import cells
from spicl_ros.logs.columns import Columns, choose_columns
from spicl_ros.logs.dialect import Dialect, is_comment, split, title
from spicl_ros.logs.log import Choice, Log, Progress, check_size
from spicl_ros.logs.rows import Rows
from spicl_ros.settings.text_file import open_text

LONGEST_LINE = 100_000
_LINES_SAMPLED = 300
_LINES_AT_ONCE = 5000


def read_table(path: Path, choice: Choice, progress: Progress) -> Log:
    size = max(path.stat().st_size, 1)
    with open_text(path) as file:
        lines = _lines(file)
        sample = list(islice(lines, _LINES_SAMPLED))
        dialect = Dialect.of(sample)
        columns = choose_columns(dialect.titles, choice)
        reader = _RowReader(dialect, columns, sample[dialect.first_row :])
        widths = [
            1,
            *map(len, (columns.position, columns.velocity, columns.effort, columns.others)),
        ]
        times, positions, velocities, efforts, others = stores = [
            Rows(width, exact=place < 2) for place, width in enumerate(widths)
        ]
        lines, before = chain(sample[dialect.first_row :], lines), dialect.first_row
        while chunk := list(islice(lines, _LINES_AT_ONCE)):
            values = reader.read(chunk, before)
            for store, part in zip(stores, np.hsplit(values, np.cumsum(widths[:-1])), strict=True):
                store.extend(part)
            before += len(chunk)
            done = min(file.buffer.tell() / size, 1.0) if file.seekable() else 1.0  # type: ignore[attr-defined]
            # A file that is clearly on its way past the limit is refused at once.
            check_size(len(times) * sum(widths) / (1.0 if done == 1.0 else 1.2 * done))
            progress(done)
    notes = columns.notes() + reader.notes()
    seconds = times.array()[:, 0]
    if not reader.has_stamps and columns.time.scale is None:
        scale, unit = _guess_time_unit(seconds, columns.time.title)
        notes[0] += f" (taken as {unit})" * (scale != 1.0)
    else:
        scale = 1.0 if reader.has_stamps else columns.time.scale or 1.0
    finite = seconds[np.isfinite(seconds)]
    return Log(
        path.name,
        columns.joints,
        (seconds - (finite[0] if len(finite) else 0.0)) * scale,
        positions.array(),
        velocities.array() if columns.velocity else None,
        efforts.array() if columns.effort else None,
        columns.effort_is_held,
        columns.system,
        notes=notes,
        warnings=columns.warnings(),
        others=dict(zip(columns.others, others.array().T, strict=True)),
    )


class _RowReader:
    """NumPy reads a chunk of plain numbers at once. Any other chunk is read cell by cell."""

    def __init__(self, dialect: Dialect, columns: Columns, sample: list[str]) -> None:
        self._dialect = dialect
        self._columns = [columns.time, *columns.signals]
        self._places = [column.place for column in self._columns]
        self._scales = np.array([1.0, *(column.scale for column in columns.signals)])
        rows = [split(line, dialect.delimiter) for line in sample]
        used = [row[place] for row in rows for place in self._places if place < len(row)]
        times = [row[self._places[0]] for row in rows if self._places[0] < len(row)]
        self.has_stamps = 2 * sum(map(cells.Stamps.matches, times)) > len(times)
        self._stamps = cells.Stamps()
        self._decimal = self._decimal_mark(used)
        self._width = max(len(dialect.titles), max(self._places) + 1)
        self._skipped = 0

    def read(self, lines: list[str], before: int) -> Array:
        """Shape (rows, 1 + signals), with NaN for blank cells. `before` counts earlier lines."""
        values = None if self.has_stamps else self._read_plain(lines)
        if values is None:
            rows = [self._read_row(line, before + place) for place, line in enumerate(lines, 1)]
            values = np.array([row for row in rows if row]).reshape(-1, len(self._places))
        return values * self._scales

    def notes(self) -> list[str]:
        notes = ["decimal commas"] if self._decimal == "," else []
        if self._skipped:
            notes.append(f"skipped {self._skipped} comments or repeated headers")
        return notes

    def _decimal_mark(self, used: list[str]) -> str:
        marks = cells.decimal_marks(used)
        if len(marks) == 1:
            return marks.pop()
        commas = [cell for cell in used if "," in cell and not cells.Stamps.matches(cell)]
        if marks or not commas or self._dialect.delimiter == ";":
            return "," if commas and not marks else "."
        raise LogError(
            f"from line {self._dialect.first_row + 1} on, cannot tell whether the comma in "
            f"{quote(commas[0])} is a decimal mark; save it with decimal points"
        )

    def _read_plain(self, lines: list[str]) -> Array | None:
        delimiter, text = self._dialect.delimiter, "".join(lines)
        if delimiter == " " or '"' in text or "_" in text or (self._decimal == "," and "." in text):
            return None
        if any(line.count(delimiter) != self._width - 1 for line in lines):
            return None
        if self._decimal == ",":
            lines = text.replace(",", ".").split("\n")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                options: dict[str, Any] = {"usecols": self._places, "ndmin": 2, "comments": None}
                return np.loadtxt(lines, delimiter=delimiter, **options)
        except ValueError:
            return None

    def _read_row(self, line: str, number: int) -> list[float]:
        row = split(line, self._dialect.delimiter)
        if not any(cell.strip(" \t\x1a\u00a0") for cell in row):
            return []
        time_title = self._columns[0].title
        repeats_header = any(
            title(c) and time_title.startswith(title(c)) for c in row[self._places[0] :][:1]
        )
        if is_comment(row) or (repeats_header and not any(map(cells.is_value, row))):
            self._skipped += 1
            return []
        surplus = any(map(str.strip, row[self._width :]))
        if surplus or (self._dialect.delimiter == " " and len(row) != self._width):
            raise LogError(f"line {number} has {len(row)} cells, and the header {self._width}")
        row += [""] * (self._width - len(row))
        values: list[float] = []
        for column in self._columns:
            cell = row[column.place]
            try:
                is_stamp = self.has_stamps and not values
                values.append(
                    self._stamps.seconds(cell) if is_stamp else cells.number(cell, self._decimal)
                )
            except ValueError:
                raise LogError(
                    f"line {number}: {quote(cell)} in column {quote(column.title)} is not a "
                    f"number with the decimal mark '{self._decimal}'; correct or empty that cell"
                ) from None
        return values


def _lines(file: IO[str]) -> Iterator[str]:
    for number, line in enumerate(iter(partial(file.readline, LONGEST_LINE + 1), ""), 1):
        if len(line) > LONGEST_LINE:
            raise LogError(f"line {number} is longer than the limit of {LONGEST_LINE} characters")
        yield line


def _guess_time_unit(times: Array, name: str) -> tuple[float, str]:
    """From the size of a Unix time, or else of the steps."""
    start = times[np.isfinite(times)][:1000]
    steps = np.abs(np.diff(start))
    if not steps.any():
        return 1.0, "s"
    step = float(np.median(steps[steps > 0.0]))
    for unit, scale in (("ns", 1e-9), ("us", 1e-6), ("ms", 1e-3), ("s", 1.0)):
        if 5e8 < start[0] * scale < 5e9 and step * scale < 5.0 and step * scale > 5e-6:
            return scale, unit
    if step < 0.9 or step >= 2e5:
        return (1.0, "s") if step < 0.9 else (1e-9, "ns")
    raise LogError(
        f"the times in {quote(name)} advance by {step:g}, in a unit that is not stated; "
        f"give it, as in --time '{name} [ms]'"
    )
