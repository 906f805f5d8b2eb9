"""How a table is laid out: its delimiter, its header and where its data begin."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

from spicl_ros.errors import LogError
from spicl_ros.logs.tables.cells import is_blank, is_value
from spicl_ros.logs.tables.names import understand
from spicl_ros.logs.tables.units import is_unit

MOST_COLUMNS = 2000
_DELIMITERS = ("\t", ";", ",", "|", " ")
_ROWS_COMPARED = 60
_DECIMAL_COMMA = re.compile(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|#+|[A-Z/0]+[!?])")


@dataclass(frozen=True)
class Dialect:
    """`first_row` counts the lines before the data. A table with no header has titles 1, 2, ..."""

    delimiter: str
    titles: list[str]
    first_row: int

    @classmethod
    def of(cls, lines: Sequence[str], fewest_columns: int = 2) -> "Dialect":
        """From a file's first lines."""
        if any("\0" in line for line in lines[:_ROWS_COMPARED]):
            raise LogError("is not a text table; save it as CSV")
        sample = [line for line in lines if line.strip()][-_ROWS_COMPARED:]
        # The first that gives rows of values wins, so a decimal comma never splits a number.
        layouts = [(delimiter, 2) for delimiter in _DELIMITERS]
        if fewest_columns == 1:
            is_one = all(_DECIMAL_COMMA.fullmatch(line.strip()) for line in sample[1:])
            layouts = [(";", 1)] if is_one else [*layouts, (";", 1)]
        for delimiter, fewest in layouts:
            count = sum(_is_data(split(line, delimiter), fewest) for line in sample)
            if 2 * count >= max(len(sample), 1):
                break
        else:
            raise LogError("has no rows of numbers, with a time and a position in each")
        rows = [split(line, delimiter) for line in lines[:-1] or lines]
        first = next((place for place, row in enumerate(rows) if _begins(rows, place, fewest)), 0)
        first = _with_damaged_rows(rows, first)
        if len(rows[first]) > MOST_COLUMNS:
            raise LogError(f"has {len(rows[first])} columns; the limit is {MOST_COLUMNS}")
        return cls(delimiter, _titles(rows[:first], rows[first], fewest), first)


def split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else line.rstrip("\n").split(delimiter)
    try:
        return next(csv.reader([line.strip("\n ")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def title(cell: str) -> str:
    """A header cell without control characters, or the apostrophe that guards a spreadsheet."""
    printable = "".join(c if c.isprintable() else " " for c in cell.replace("\ufeff", ""))
    return " ".join(printable.split()).removeprefix("'")


def is_comment(row: list[str]) -> bool:
    """A spreadsheet's #DIV/0! or #N/A is a cell, though."""
    return row[0].lstrip().startswith("#") and not _SPREADSHEET_ERROR.fullmatch(row[0].strip())


def _is_data(row: list[str], fewest: int) -> bool:
    values = sum(map(is_value, row[:MOST_COLUMNS]))
    filled = sum(not is_blank(cell) for cell in row[:MOST_COLUMNS])
    return values >= fewest and 2 * values >= filled and not is_comment(row)


def _begins(rows: list[list[str]], place: int, fewest: int) -> bool:
    """A row of data, and not a title row with numbers in it, which a header would follow."""
    following = [row for row in rows[place + 1 : place + 6] if not all(map(is_blank, row))]
    return _is_data(rows[place], fewest) and all(
        any(map(is_value, row)) or is_comment(row) for row in following[:3]
    )


def _with_damaged_rows(rows: list[list[str]], first: int) -> int:
    """Rows with a hole or text in them are data too, if a header stands right above them."""
    for place in range(first, 0, -1):
        if len(rows[place - 1]) != len(rows[first]) or is_comment(rows[place - 1]):
            break
        if not any(map(is_value, rows[place - 1])):
            return place if all(map(str.strip, rows[place - 1])) else first
    return first


def _titles(above: list[list[str]], data: list[str], fewest: int) -> list[str]:
    needed = max(place for place, cell in enumerate(data) if is_value(cell)) + 1
    rows = [[title(cell) for cell in row] for row in above]
    for row in rows:
        if row and row[0].startswith("#"):
            row[0] = row[0].lstrip("# ")
            del row[: len(row) > len(data) and not row[0]]
    rows = [row for row in rows if len(row) >= needed - 1 and sum(map(bool, row)) >= fewest]
    if not rows:
        return [str(place + 1) for place in range(len(data))]
    units = ["" if is_blank(cell.strip("[]()")) else cell for cell in rows[-1]]
    if len(rows) > 1 and 2 * sum(not cell or is_unit(cell) for cell in units) > len(units):
        units += [""] * len(rows[-2])
        return [
            f"{name} [{unit.strip('[]() ')}]" if unit and not understand(name).unit else name
            for name, unit in zip(rows[-2], units, strict=False)
        ]
    return rows[-1]
