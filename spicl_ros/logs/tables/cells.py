"""Numbers and timestamps as people's programs write them."""

import datetime
import math
import re
from collections.abc import Iterable

_BLANKS = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--"}
_SIGNS = str.maketrans("\u2212\u2013\u00a0\u202f\u2019'", "--    ")
_NUMBER_LIKE = re.compile(r"[+-]?(?=[.,]?\d)[\d., ]+([eE][+-]?\d+)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark} ]\d{{3}})+") for mark in ".,"}
_STAMP = re.compile(
    r"(?:(?P<date>.{6,30}?)[T ,_]+)??(?:(?P<hour>\d{1,3}):)?(?P<minute>\d\d?):"
    r"(?P<second>\d\d(?:[.,]\d+)?) ?(?P<half>[AP]M)? ?(?:Z|UTC|GMT)?(?P<zone>[+-]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_ISO_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_DAY = 86_400.0


def clean(cell: str) -> str:
    return cell.translate(_SIGNS).strip()


def is_value(cell: str) -> bool:
    """Whether a cell holds a number or a timestamp, in any spelling."""
    text = clean(cell)
    return len(text) < 100 and bool(_NUMBER_LIKE.fullmatch(text) or _STAMP.fullmatch(text))


def is_blank(cell: str) -> bool:
    return clean(cell).lower() in _BLANKS


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell can only mean as decimal. 1,234 could be either."""
    marks = set()
    for text in map(clean, cells):
        last = max(".,", key=text.rfind)
        if last in text and _NUMBER_LIKE.fullmatch(text) and not _GROUPED[last].fullmatch(text):
            marks.add(last)
    return marks


def number(cell: str, decimal: str) -> float:
    """NaN for a blank cell. Raises ValueError for text."""
    text, grouping = clean(cell), "," if decimal == "." else "."
    if text.lower() in _BLANKS:
        return math.nan
    whole, mark, fraction = text.partition(decimal)
    if _GROUPED[grouping].fullmatch(whole):
        whole = whole.replace(grouping, "").replace(" ", "")
    if grouping in whole + fraction or "_" in text:
        raise ValueError(text)
    return float(whole + "." * len(mark) + fraction)


class Stamps:
    """Dates and times of day, in order, as seconds from the first one's midnight."""

    def __init__(self) -> None:
        self._first_day: int | None = None
        self._date, self._days, self._previous = "", 0, 0.0

    @staticmethod
    def matches(cell: str) -> bool:
        return len(cell) < 100 and _STAMP.fullmatch(clean(cell)) is not None

    def seconds(self, cell: str) -> float:
        if is_blank(cell):
            return math.nan
        if len(cell) > 100 or (stamp := _STAMP.fullmatch(clean(cell))) is None:
            raise ValueError(cell)
        hour = int(stamp["hour"] or 0)
        if stamp["half"]:
            hour = hour % 12 + 12 * (stamp["half"].upper() == "PM")
        seconds = 3600 * hour + 60 * int(stamp["minute"]) + float(stamp["second"].replace(",", "."))
        self._count_days(stamp["date"] or "", seconds)
        zone = (stamp["zone"] or "+0000").replace(":", "")
        shift = int(zone[0] + "1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:]))
        return self._days * _DAY + seconds - shift

    def _count_days(self, date: str, seconds: float) -> None:
        """Whether 01/02 is in January does not matter: a new date is at least the next day."""
        if date != self._date and (iso := _ISO_DATE.fullmatch(date)):
            day = datetime.date(*map(int, iso.groups())).toordinal()
            self._first_day = self._first_day or day
            self._days = day - self._first_day
        elif date != self._date if self._date else seconds < self._previous - _DAY / 2:
            self._days += 1
        self._date, self._previous = date, seconds
