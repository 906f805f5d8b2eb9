"""Which of a table's columns give the time, and the seconds that they stand for."""

import re
from dataclasses import dataclass

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import LogError, quote
from spicl_ros.logs.log import Choice
from spicl_ros.logs.tables.header import Column, Header

_STAMP = re.compile(r"(.*)header[./_]stamp([./_]secs?)?", re.IGNORECASE)
_WHOLE_SECONDS = re.compile(r"(.*?)sec(?:s|onds)?", re.IGNORECASE)
_NANOSECONDS = ("nanosec", "nanosecs", "nsec", "nsecs", "nanoseconds")
_RECORDERS = ("__time", "%time")


@dataclass(frozen=True)
class TimeColumn:
    """`stamp` is a column, or two with seconds and nanoseconds, or none if rows are counted.

    `received` is the recorder's own time, beside a message's header stamp.
    """

    stamp: list[Column]
    received: list[Column]
    rate: float | None = None

    @classmethod
    def of(cls, header: Header, choice: Choice, beside: str = "") -> "TimeColumn":
        """Of several header stamps, that of the topic of the column `beside`."""
        if choice.rate:
            return cls([], [], choice.rate)
        found = header.named("time") or header.recognised("time")
        stamps = [column for column in found if _is_stamp_of(column, beside)]
        plain = [column for column in found if not _STAMP.fullmatch(column.title)] or found
        plain = [column for column in plain if column.name.word != "date"] or plain
        plain = [column for column in plain if not column.name.key] or plain
        plain = [column for column in plain if column.title in _RECORDERS] or plain
        if stamps:
            stamp = max(stamps, key=lambda column: len(column.title))
            return cls(_with_nanoseconds(header, stamp), [c for c in plain[:1] if c != stamp])
        if len(plain) > 1:
            raise header.ambiguous("time", plain)
        return cls(_with_nanoseconds(header, plain[0]) if plain else [], [])

    @property
    def columns(self) -> list[Column]:
        return self.stamp + self.received

    def seconds(self, values: Array, has_dates: bool, warnings: list[str]) -> tuple[Array, str]:
        """From the (rows, columns) that were read, and a note on how."""
        if not self.stamp:
            rate = self.rate or 1.0
            return np.arange(len(values)) / rate, f"time: {rate:g} rows a second, as --rate says"
        if len(self.stamp) == 2:
            times = _from_first(values[:, 0]) + 1e-9 * values[:, 1]
            note = f"time: {self.stamp[0].title} and {self.stamp[1].title}"
        else:
            times, note = _seconds(values[:, 0], self.stamp[0], has_dates)
        known = np.isfinite(times)
        if self.received and not np.diff(times[known]).any():
            warnings.append(f"the header stamps in {quote(self.stamp[0].title)} never change")
            return _seconds(values[:, -1], self.received[0], False)
        if self.received and not known.all():
            # Another topic's row is placed among the stamps by when it was received.
            received = values[:, -1]
            times[~known] = np.interp(received[~known], received[known], times[known])
        return times, note

    def origin(self, values: Array, has_dates: bool) -> float:
        """The second from which `seconds` counts."""
        times = values[np.isfinite(values[:, 0]), 0]
        if not len(times) or has_dates or len(self.stamp) == 2:
            return float(times[:1].sum())
        return times[0] * (self.stamp[0].scale or _guess_unit(times, self.stamp[0].title)[0])


def _is_stamp_of(column: Column, beside: str) -> bool:
    match = _STAMP.fullmatch(column.title)
    return match is not None and (not match[1].startswith("/") or beside.startswith(match[1]))


def _with_nanoseconds(header: Header, column: Column) -> list[Column]:
    match = _WHOLE_SECONDS.fullmatch(column.title)
    wanted = [match[1].lower() + word for word in _NANOSECONDS] if match else []
    places = [place for place, title in enumerate(header.titles) if title.lower() in wanted]
    return [column, *(header.column(place, "time") for place in places[:1])]


def _from_first(times: Array) -> Array:
    finite = times[np.isfinite(times)]
    return times - (finite[0] if len(finite) else 0.0)


def _seconds(times: Array, column: Column, has_dates: bool) -> tuple[Array, str]:
    scale, note = 1.0 if has_dates else column.scale, f"time: {column}"
    if scale is None:
        scale, unit = _guess_unit(times, column.title)
        note += f" (taken as {unit})" * (scale != 1.0)
    return _from_first(times) * scale, note


def _guess_unit(times: Array, name: str) -> tuple[float, str]:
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
