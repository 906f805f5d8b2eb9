"""A table's titles: the columns that the user named, and those that are recognised."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from spicl_ros.errors import LogError, quote, suggest
from spicl_ros.logs.log import Choice
from spicl_ros.logs.tables.names import Name, understand
from spicl_ros.logs.tables.units import UNITS, plain_unit

_MOST_LISTED = 40


class Column(NamedTuple):
    """`scale` converts to SI, and is None for a time whose unit is not stated."""

    place: int
    title: str
    name: Name
    scale: float | None

    def __str__(self) -> str:
        return self.title + (f" (× {self.scale:.6g})" if self.scale not in (None, 1.0) else "")


class Header:
    def __init__(self, titles: Sequence[str], choice: Choice) -> None:
        self.titles = list(titles)
        self._names = [understand(title) for title in titles]
        if any(name.role == "position" and name.key.split()[-1:] == ["a"] for name in self._names):
            self._names = [understand(title, has_joint_a=True) for title in titles]
        asked = {"time": (choice.time,) * bool(choice.time), "position": choice.position}
        asked |= {"velocity": choice.velocity, "effort": choice.effort}
        self._named = {
            role: [column for text in self._split(texts) for column in self._find(role, text)]
            for role, texts in asked.items()
            if texts != ("none",)
        }
        self._taken = [column.place for columns in self._named.values() for column in columns]
        if len(set(self._taken)) < len(self._taken):
            raise LogError("a column is named twice in --time, --position, --velocity and --effort")

    def named(self, role: str) -> list[Column]:
        return self._named.get(role, [])

    def recognised(self, role: str) -> list[Column]:
        return [
            self.column(place, role)
            for place, name in enumerate(self._names)
            if name.role == role and place not in self._taken and role in self._named
        ]

    def column(self, place: int, role: str, unit: str = "") -> Column:
        name = self._names[place]._replace(unit=unit or self._names[place].unit)
        scale = UNITS[role].get(plain_unit(name.unit))
        return Column(place, self.titles[place], name, scale if scale or role == "time" else 1.0)

    def ambiguous(self, role: str, found: list[Column]) -> LogError:
        if is_numbered(self.titles):
            return LogError(
                f"has no header, so say what its {len(self.titles)} columns hold, by number, as in "
                "--time 1 --position 2-4 --effort 5-7; with no time column, give --rate HZ"
            )
        problem = f"cannot tell which of {listed([c.title for c in found])} to use as {role}"
        return LogError(
            f"{problem if found else f'found no {role} column'}; name it with --{role}. "
            f"The columns are {listed(self.titles)}"
        )

    def _split(self, texts: Sequence[str]) -> list[str]:
        return [p for text in texts for p in ([text] if text in self.titles else text.split(","))]

    def _find(self, role: str, text: str) -> list[Column]:
        """By its title, without its unit, or in any letter case. A unit in `text` overrides."""
        asked = understand(text)
        for wanted, known in (
            (text.strip(), self.titles),
            (asked.bare, [name.bare for name in self._names]),
            (asked.bare.lower(), [name.bare.lower() for name in self._names]),
        ):
            if known.count(wanted) > 1:
                raise LogError(f"--{role}: several columns are named {quote(text)}")
            if wanted in known:
                unit = "" if known is self.titles else asked.unit
                return [self.column(known.index(wanted), role, unit)]
        if places := self._several(asked.bare.lower()):
            return [self.column(place, role, asked.unit) for place in places]
        raise LogError(
            f"--{role}: there is no column {quote(text)}; {suggest(text, self.titles)} "
            f"The columns are {listed(self.titles)}"
        )

    def _several(self, text: str) -> list[int]:
        """A range such as 2-7, a pattern with *, or the stem of numbered columns."""
        if span := re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", text):
            first, last = int(span[1]), int(span[2] or span[1])
            return list(range(first - 1, last)) if first > 0 and last <= len(self.titles) else []
        numbered = re.compile(rf"(field\.)?{re.escape(text)}[_. /]?\d+")
        return [
            place
            for place, name in enumerate(self._names)
            if numbered.fullmatch(name.bare.lower()) or fnmatchcase(name.bare.lower(), text)
        ]


def is_numbered(titles: Sequence[str]) -> bool:
    """As the columns of a table with no header are."""
    return list(titles) == [str(place + 1) for place in range(len(titles))]


def listed(titles: Sequence[str], most: int = _MOST_LISTED) -> str:
    shown = ", ".join(quote(title) for title in titles[:most] if title)
    return shown + (", ..." if len(titles) > most else "")
