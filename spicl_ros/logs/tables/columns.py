"""Which of a table's columns hold the positions, the velocities and the efforts."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from spicl_ros.errors import LogError, quote, suggest
from spicl_ros.logs.log import Choice
from spicl_ros.logs.tables.header import Column, Header, listed

_ROLES = ("position", "velocity", "effort")
_MEASURED = ("", "meas", "measured", "actual", "act")
_VAGUE_WORDS = ("state", "x")
_MOST_UNUSED_LISTED = 8
_TOPIC = re.compile(r".*joint_states(?=/)")


@dataclass(frozen=True)
class Columns:
    """`unused` have a signal's name. `undriven` are joints left out for want of effort."""

    joints: tuple[str, ...]
    position: list[Column]
    velocity: list[Column]
    effort: list[Column]
    system: str
    others: dict[str, Column]
    unused: list[Column]
    undriven: list[str]
    own_names: tuple[str, ...] = ()
    """What the table calls the joints, if they were given other names."""

    @property
    def signals(self) -> list[Column]:
        return [*self.position, *self.velocity, *self.effort, *self.others.values()]

    def notes(self) -> list[str]:
        notes = [
            f"{role}: {', '.join(map(str, getattr(self, role))) or 'no column'}" for role in _ROLES
        ]
        unused = listed([column.title for column in self.unused], _MOST_UNUSED_LISTED)
        pairs = ", ".join(map("{} is {}".format, self.own_names, self.joints))
        notes += [f"by their order: {pairs}"] * bool(pairs)
        return notes + [f"not used: {unused}"] * bool(unused)


def choose_columns(header: Header, choice: Choice, names: Mapping[str, str]) -> Columns:
    """`names` are those that the table itself gives to the joints with these keys."""
    position = header.named("position") or _positions(header)
    joints = [names.get(column.name.key) or _joint(column) for column in position]
    if len(set(joints)) < len(joints):
        joints = [column.name.bare for column in position]
    every = dict(zip(joints, position, strict=True))
    velocity, effort = header.named("velocity"), header.named("effort")
    if len(velocity) not in (0, len(position)):
        raise LogError(f"--velocity names {len(velocity)} columns, for {len(position)} positions")
    is_state = all(c.name.word == "state" or re.fullmatch(r"x\d+", j) for j, c in every.items())
    picked, undriven = list(joints), []
    if set(choice.joints) & set(joints):
        for joint in set(choice.joints) - set(joints):
            raise LogError(f"has no joint {quote(joint)}; {suggest(joint, joints)}")
        picked = list(choice.joints)
    elif not (choice.position or effort or is_state):
        driven = {column.name.key for column in header.recognised("effort")}
        picked = [joint for joint in joints if every[joint].name.key in driven] or joints
        undriven = [joint for joint in joints if joint not in picked]
    if choice.joints and len(choice.joints) != len(picked):
        raise LogError(f"its joints are {', '.join(picked)}, not {', '.join(choice.joints)}")
    position, velocity, effort = (
        [columns[joints.index(j)] for j in picked] if len(columns) == len(joints) else columns
        for columns in (position, velocity, effort)
    )
    velocity = velocity or _paired(header, "velocity", position, len(joints) == 1)
    effort = effort or _paired(header, "effort", position, len(joints) == 1, is_state)
    chosen = choice.joints or tuple(picked)
    every = {_joint(column): column for column in header.recognised("position")} | every
    others = {j: c for j, c in every.items() if j in choice.others and j not in (*chosen, *picked)}
    used = {column.place for column in (*position, *velocity, *effort, *others.values())}
    unused = [c for role in _ROLES for c in header.recognised(role) if c.place not in used]
    system = "first_order" if is_state and not velocity else "mechanical"
    own = () if chosen == tuple(picked) else tuple(picked)
    return Columns(chosen, position, velocity, effort, system, others, unused, undriven, own)


def _positions(header: Header) -> list[Column]:
    """Many columns sound like one. Those of joints come from their topic, or have an effort."""
    found = header.recognised("position")
    found = [column for column in found if _TOPIC.match(column.title)] or found
    driven, moving = ({c.name.key for c in header.recognised(r)} for r in ("effort", "velocity"))
    plain = {column.name.key for column in found if column.name.word not in _VAGUE_WORDS}
    if plain:
        partnered = (driven | moving) - plain
        found = [c for c in found if c.name.word not in _VAGUE_WORDS or c.name.key in partnered]
    # Numbered columns with another word, such as elbow_position_0 beside q_0, are a vector's.
    words = {column.name.word for column in found if column.name.key in driven}
    found = [c for c in found if not words or c.name.word in words or not c.title[-1].isdigit()]
    keys = dict.fromkeys(column.name.key for column in found)
    best = [column for key in keys for column in _best([c for c in found if c.name.key == key])]
    topics = {match[0] for column in best if (match := _TOPIC.match(column.title))}
    if len(topics) > 1:
        raise LogError(
            f"has joints on {' and '.join(sorted(topics))}; choose one topic, "
            f"as in --position '{min(topics)}/*position*'"
        )
    if not best or len(best) > len(keys):
        raise header.ambiguous("position", best)
    return best


def _paired(
    header: Header, role: str, position: list[Column], is_alone: bool, any_names: bool = False
) -> list[Column]:
    """One column for each position, or none at all."""
    found = header.recognised(role)
    matches = [_best([c for c in found if c.name.key == each.name.key]) for each in position]
    if all(len(match) == 1 for match in matches):
        return [match[0] for match in matches]
    if role == "velocity" and any(matches) and not all(matches):
        return []
    if is_alone and len(_best(found)) == 1:
        return _best(found)
    # A supply's current is no reason to refuse a table.
    found = [column for column in found if any(matches) or not column.name.is_current]
    if not found or (any_names and len({column.name.key for column in found}) == len(found)):
        return found
    raise header.ambiguous(role, found)


def _best(columns: list[Column]) -> list[Column]:
    lowest = min((column.name.rank for column in columns), default=None)
    return [column for column in columns if column.name.rank == lowest]


def _joint(column: Column) -> str:
    joint = column.name.joint.rsplit("/", 1)[-1]
    if joint.lower() in _MEASURED or joint.isdigit():
        return column.name.bare.rsplit("/", 1)[-1].removeprefix("field.") or column.name.bare
    return joint
