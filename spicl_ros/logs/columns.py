"""Which of a table's columns hold the time, the positions, the velocities and the efforts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from spicl_ros.errors import LogError, quote, suggest
from spicl_ros.logs.log import Choice
from spicl_ros.logs.names import UNITS, Name, is_unit, plain_unit, understand

_MOST_LISTED = 40
_COMMAND_WORDS = ("u", "command", "cmd")
_MEASURED = ("", "meas", "measured", "actual", "act")


class Column(NamedTuple):
    """`scale` converts to SI, and is None for a time whose unit is not stated."""

    place: int
    title: str
    name: Name
    scale: float | None


@dataclass(frozen=True)
class Columns:
    joints: tuple[str, ...]
    time: Column
    position: list[Column]
    velocity: list[Column]
    effort: list[Column]
    system: str
    others: dict[str, Column]

    @property
    def signals(self) -> list[Column]:
        return [*self.position, *self.velocity, *self.effort, *self.others.values()]

    @property
    def effort_is_held(self) -> bool:
        return any(column.name.word in _COMMAND_WORDS for column in self.effort)

    def warnings(self) -> list[str]:
        return [
            f"the unit of {quote(column.title)} is not known, so it is not converted"
            for column in (self.time, *self.signals)
            if column.name.unit.strip("-") and not is_unit(column.name.unit)
        ]

    def notes(self) -> list[str]:
        roles = {"time": [self.time], **{role: getattr(self, role) for role in list(UNITS)[1:]}}
        return [
            f"{role}: {', '.join(map(_described, columns)) or 'no column'}"
            for role, columns in roles.items()
        ]


def choose_columns(titles: Sequence[str], choice: Choice) -> Columns:
    header = _Header(titles, choice)
    times = header.named("time") or header.recognised("time")
    if len(times) > 1:
        times = [column for column in times if column.name.word != "date"] or times
    if len(times) != 1:
        raise header.ambiguous("time", times)
    position = header.named("position") or header.recognised("position")
    keys = [_key(column) for column in position]
    if not position or (not choice.position and len(set(keys)) < len(keys)):
        raise header.ambiguous("position", position)
    every_key = set(keys)
    joints = [_joint(column) for column in position]
    if len(set(joints)) < len(joints):
        joints = [column.name.bare for column in position]
    velocity, effort = header.named("velocity"), header.named("effort")
    if len(velocity) not in (0, len(position)):
        raise LogError(f"--velocity names {len(velocity)} columns, for {len(position)} positions")
    if set(choice.joints) & set(joints):
        for joint in set(choice.joints) - set(joints):
            raise LogError(f"has no joint {quote(joint)}; {suggest(joint, joints)}")
        order = [joints.index(joint) for joint in choice.joints]
        position, velocity, effort = (
            [columns[place] for place in order] if len(columns) == len(joints) else columns
            for columns in (position, velocity, effort)
        )
    elif choice.joints and len(choice.joints) != len(joints):
        raise LogError(f"its joints are {', '.join(joints)}, not {', '.join(choice.joints)}")
    velocity = velocity or header.paired("velocity", position, every_key)
    is_state = all(
        column.name.word == "state" or re.fullmatch(r"x\d+", joint)
        for column, joint in zip(position, joints, strict=False)
    )
    system = "first_order" if is_state and not velocity else "mechanical"
    effort = effort or header.paired("effort", position, every_key, is_state)
    names = choice.joints or tuple(joints)
    unused = [
        c for c in header.recognised("position") + header.named("position") if c not in position
    ]
    others = {_joint(c): c for c in unused if _joint(c) in set(choice.others) - set(names)}
    return Columns(names, times[0], position, velocity, effort, system, others)


class _Header:
    def __init__(self, titles: Sequence[str], choice: Choice) -> None:
        self._titles = list(titles)
        self._names = [understand(title) for title in titles]
        asked = {"time": (choice.time,) * bool(choice.time), "position": choice.position}
        asked |= {"velocity": choice.velocity, "effort": choice.effort}
        self._named = {
            role: [self._find(role, text) for text in self._split(texts)]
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
            self._column(place, role, name.unit)
            for place, name in enumerate(self._names)
            if name.role == role and place not in self._taken and role in self._named
        ]

    def paired(
        self, role: str, position: list[Column], every_key: set[str], any_names: bool = False
    ) -> list[Column]:
        """One column for each position, or none at all."""
        found = self.recognised(role)
        if not found or (len(found) == len(position) == len(every_key) == 1):
            return found
        matches = [[c for c in found if _key(c) == _key(column)] for column in position]
        if all(len(match) == 1 for match in matches):
            return [match[0] for match in matches]
        if any_names and len({_key(column) for column in found}) == len(found):
            return found
        raise self.ambiguous(role, found)

    def ambiguous(self, role: str, found: list[Column]) -> LogError:
        problem = f"cannot tell which of {_listed([c.title for c in found])} to use as {role}"
        return LogError(
            f"{problem if found else f'found no {role} column'}; name it with --{role}. "
            f"The columns are {_listed(self._titles)}"
        )

    def _split(self, texts: Sequence[str]) -> list[str]:
        return [p for text in texts for p in ([text] if text in self._titles else text.split(","))]

    def _find(self, role: str, text: str) -> Column:
        """By its title, without its unit, or in any letter case. A unit in `text` overrides."""
        asked = understand(text)
        for wanted, known in (
            (text.strip(), self._titles),
            (asked.bare, [name.bare for name in self._names]),
            (asked.bare.lower(), [name.bare.lower() for name in self._names]),
        ):
            if known.count(wanted) > 1:
                raise LogError(f"--{role}: several columns are named {quote(text)}")
            if wanted in known:
                place = known.index(wanted)
                return self._column(place, role, asked.unit or self._names[place].unit)
        raise LogError(
            f"--{role}: there is no column {quote(text)}; {suggest(text, self._titles)} "
            f"The columns are {_listed(self._titles)}"
        )

    def _column(self, place: int, role: str, unit: str) -> Column:
        title, name = self._titles[place], self._names[place]._replace(unit=unit)
        scale = UNITS[role].get(plain_unit(unit))
        return Column(place, title, name, scale if scale or role == "time" else 1.0)


def _key(column: Column) -> str:
    """What the columns of one joint have in common."""
    return "" if column.name.joint.lower() in _MEASURED else column.name.joint.lower()


def _joint(column: Column) -> str:
    key = _key(column)
    return column.name.joint.rsplit("/", 1)[-1] if key and not key.isdigit() else column.name.bare


def _described(column: Column) -> str:
    return column.title + (f" (× {column.scale:.6g})" if column.scale not in (None, 1.0) else "")


def _listed(titles: Sequence[str]) -> str:
    shown = ", ".join(quote(title) for title in titles[:_MOST_LISTED] if title)
    return shown + (", ..." if len(titles) > _MOST_LISTED else "")
