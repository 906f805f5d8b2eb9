"""The numbers in a text file's columns."""

import warnings
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import LogError, quote
from spicl_ros.logs.log import Progress, check_size
from spicl_ros.logs.rows import Rows
from spicl_ros.logs.tables import cells
from spicl_ros.logs.tables.dialect import Dialect, is_comment, split, title
from spicl_ros.logs.tables.header import Column

LONGEST_LINE = 100_000
_LINES_SAMPLED = 300
_LINES_AT_ONCE = 5000


class Text:
    """An open table. `sample` are its first lines of data."""

    def __init__(self, path: Path, file: IO[str], fewest_columns: int = 2) -> None:
        self._file, self._size = file, max(path.stat().st_size, 1)
        self._lines = _lines(file)
        first = list(islice(self._lines, _LINES_SAMPLED))
        self.dialect = Dialect.of(first, fewest_columns)
        self.sample = first[self.dialect.first_row :]
        self.has_dates = False
        self.notes: list[str] = []

    def sampled_rows(self) -> list[list[str]]:
        return [split(line, self.dialect.delimiter) for line in self.sample]

    def chunks(self, width: int, progress: Progress) -> Iterator[tuple[list[str], int]]:
        """Lines of data, with the count of those before them. `width` values of each are kept."""
        lines, before = chain(self.sample, self._lines), self.dialect.first_row
        while chunk := list(islice(lines, _LINES_AT_ONCE)):
            yield chunk, before
            before += len(chunk)
            read = self._file.buffer.tell() if self._file.seekable() else self._size  # type: ignore[attr-defined]
            done = min(read / self._size, 1.0)
            # A file that is clearly on its way past the limit is refused at once.
            check_size(before * width / (1.0 if done == 1.0 else 1.2 * done))
            progress(done)

    def read(self, groups: list[list[Column]], progress: Progress) -> list[Array]:
        """An array for each group of columns: the times as written, then the rest in SI."""
        columns = [column for group in groups for column in group]
        scales = [1.0] * len(groups[0]) + [column.scale for column in columns[len(groups[0]) :]]
        reader = _RowReader(self.dialect, columns, self.sample)
        stores = [Rows(len(group), exact=place < 2) for place, group in enumerate(groups)]
        ends = np.cumsum([len(group) for group in groups[:-1]])
        for chunk, before in self.chunks(len(columns), progress):
            parts = np.hsplit(reader.read(chunk, before) * np.array(scales), ends)
            for store, part in zip(stores, parts, strict=True):
                store.extend(part)
        self.has_dates, self.notes = reader.has_stamps, reader.notes()
        return [store.array() for store in stores]


class _RowReader:
    """NumPy reads a chunk of plain numbers at once. Any other chunk is read cell by cell."""

    def __init__(self, dialect: Dialect, columns: list[Column], sample: list[str]) -> None:
        """Only the first of the `columns` may hold dates."""
        self._dialect = dialect
        self._columns = columns
        self._places = [column.place for column in columns]
        rows = [split(line, dialect.delimiter) for line in sample]
        used = [row[place] for row in rows for place in self._places if place < len(row)]
        times = [row[self._places[0]] for row in rows if self._places[0] < len(row)]
        times = [cell for cell in times if not cells.is_blank(cell)]
        self.has_stamps = 2 * sum(map(cells.Stamps.matches, times)) > len(times)
        self._stamps = cells.Stamps()
        self._decimal = decimal_mark(dialect, used)
        self._width = max(len(dialect.titles), max(self._places) + 1)
        self._skipped = 0

    def read(self, lines: list[str], before: int) -> Array:
        """Shape (rows, columns), with NaN for blank cells. `before` counts earlier lines."""
        values = None if self.has_stamps else self._read_plain(lines)
        if values is None:
            rows = [self._read_row(line, before + place) for place, line in enumerate(lines, 1)]
            values = np.array([row for row in rows if row]).reshape(-1, len(self._places))
        return values

    def notes(self) -> list[str]:
        notes = ["decimal commas"] if self._decimal == "," else []
        if self._skipped:
            notes.append(f"skipped {self._skipped} comments or repeated headers")
        return notes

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


def decimal_mark(dialect: Dialect, used: list[str]) -> str:
    marks = cells.decimal_marks(used)
    if len(marks) == 1:
        return marks.pop()
    commas = [cell for cell in used if "," in cell and not cells.Stamps.matches(cell)]
    if marks or not commas or dialect.delimiter == ";":
        return "," if commas and not marks else "."
    raise LogError(
        f"from line {dialect.first_row + 1} on, cannot tell whether the comma in "
        f"{quote(commas[0])} is a decimal mark; save it with decimal points"
    )


def _lines(file: IO[str]) -> Iterator[str]:
    for number, line in enumerate(iter(partial(file.readline, LONGEST_LINE + 1), ""), 1):
        if len(line) > LONGEST_LINE:
            raise LogError(f"line {number} is longer than the limit of {LONGEST_LINE} characters")
        yield line
