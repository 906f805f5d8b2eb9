"""What a column's name says: its role, its joint and its unit."""

import re
from typing import NamedTuple

from spicl_ros.logs.tables.units import AMPERES, UNITS, plain_unit

COMMANDS = {"u", "command", "commanded", "cmd"}
CURRENTS = {"current", "currents", "curr", "cur", "iq"}
_ROLES = {
    "time": "t time times timestamp timestamps stamp sec secs seconds elapsed datetime date",
    "position": "q x pos position positions angle angles theta state qpos",
    "velocity": "v qd dq qdot vel velocity velocities speed speeds omega qvel",
    "effort": "tau torque torques trq force forces effort efforts eff",
}
ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
ROLE_OF |= dict.fromkeys(COMMANDS | CURRENTS, "effort")
WISHES = {"des", "desired", "ref", "reference", "setpoint", "target", "goal", "error", "err"}
FILTERED = {"filt", "filtered", "smooth", "smoothed", "lpf", "est", "estimated"}
_MEASURED = {"actual", "act", "meas", "measured", "msr", "raw", "feedback", "present"}
_NO_JOINTS = {"tcp", "battery"}
_SETTINGS = {"scaling", "fraction", "limit", "mode", "status"}
_FILLERS = {"j", "joint", "axis", "as"}
_ADJECTIVES = _MEASURED | FILTERED
_EITHER = (COMMANDS - {"u"}) | {"current", "curr", "cur"}
"""An effort by themselves, but adjectives in `current_position` and `tau_cmd`."""

_BRACKETS = re.compile(r"(.*?)\s*[\[({]\s*([^\[\](){}]*?)\s*[\])}]", re.DOTALL)
_SUFFIX = re.compile(r"(.+?)(?:\s+in\s+|\s*/\s*|[_ ])((?:rad|deg|mm?)(?:_per_|[_/])s|[^\W\d_]+|°)")
_SEPARATORS = "/_. :-"
_CAPITAL = re.compile(r"(?<=[a-z\d])(?=[A-Z][a-z])")
_WORD = re.compile(r"[^/_. :\d-]+|\d+")


class Name(NamedTuple):
    """`bare` is the name without its unit, and `word` the part that gave the role, if any.

    `joint` is the rest as written, and `key` what of it the columns of one joint have in common.
    `adjectives` say which version of the signal this is.
    """

    bare: str
    unit: str
    role: str = ""
    word: str = ""
    joint: str = ""
    key: str = ""
    adjectives: frozenset[str] = frozenset()

    @property
    def is_command(self) -> bool:
        return bool(COMMANDS & {self.word, *self.adjectives})

    @property
    def is_current(self) -> bool:
        unit = plain_unit(self.unit)
        return unit in AMPERES or (self.word in CURRENTS and unit not in UNITS["effort"])

    @property
    def rank(self) -> tuple[bool, bool, bool]:
        """Of several columns for one signal, the lowest is used. A filter lags."""
        return self.is_current, self.is_command, bool(FILTERED & self.adjectives)


def words(text: str) -> list[str]:
    """In lower case, with each number as a word of its own."""
    return _WORD.findall(_CAPITAL.sub(" ", text).lower())


def split_unit(text: str) -> tuple[str, str]:
    """The name, and the unit in its brackets. A number there is an index."""
    if (match := _BRACKETS.fullmatch(text.strip())) and match[1]:
        return (f"{match[1]}{match[2]}", "") if match[2].isdigit() else (match[1], match[2])
    return text.strip(), ""


def understand(text: str, has_joint_a: bool = False) -> Name:
    """Time [s], q, q1, elbow_joint/position, pos_elbow, angle_deg, actual_q_0 and the like.

    If a table `has_joint_a`, its torque_A is not in amperes.
    """
    bare, unit = split_unit(text)
    if bare == text.strip() and (match := _SUFFIX.fullmatch(bare)):
        is_joint = match[2] == "a" or (match[2] == "A" and has_joint_a)
        if plain_unit(match[2]) in UNITS.get(_named(match[1], "").role, {}) and not is_joint:
            bare, unit = match.groups()
    return _named(bare, unit)


def _named(bare: str, unit: str) -> Name:
    name = bare.strip(_SEPARATORS + "%").removeprefix("field.")
    if (joined := "".join(words(name))) in ROLE_OF:
        return Name(bare, unit, ROLE_OF[joined], joined)
    name = re.sub(r"(?i)(?<![a-z])q_dot", "qdot", re.sub(r"/(\d+)$", r"_\1", name))
    path = name.split("/")
    # As in controller_state/reference/positions0.
    if len(path) > 2 and path[-2] in WISHES | {"output"} and name[-1].isdigit():
        return Name(bare, unit)
    for place in dict.fromkeys((len(path) - 1, 0)):
        parts = words(path[place])
        if WISHES & {*parts, *words(path[-1])}:
            break
        word = _role_word(parts)
        # Before a slash, q1 is a joint, and only a whole word is a role, as in position/elbow.
        if word and (place == len(path) - 1 or (parts[0] == word and len(word) > 1)):
            adjectives = frozenset(parts) & (_ADJECTIVES | _EITHER) - {word}
            is_setting = parts[0] == word and _SETTINGS & set(parts)
            if _NO_JOINTS & set(parts) or is_setting:
                break
            if ROLE_OF[word] != "effort" and COMMANDS & adjectives:
                # A commanded position is a target. A commanded speed may be a plant's input.
                if ROLE_OF[word] != "velocity":
                    break
                word = min(COMMANDS & adjectives)
            rest = [part for part in parts if part != word and part not in adjectives]
            key = [*words("/".join(path[:place])), *rest, *words("/".join(path[place + 1 :]))]
            key = [part.lstrip("0") or "0" for part in key if part not in _FILLERS]
            path[place] = _without(path[place], word)
            joint = "/".join(filter(None, path))
            return Name(bare, unit, ROLE_OF[word], word, joint, " ".join(key), adjectives)
    return Name(bare, unit)


def _role_word(parts: list[str]) -> str:
    """The last word or else the first, apart from numbers and adjectives."""
    for ignored in (_ADJECTIVES | _EITHER, _ADJECTIVES):
        core = [part for part in parts if part not in ignored and not part.isdigit()]
        if not core:
            continue
        first, last = core[0], core[-1]
        # After another role, a lone letter is an axis, as in force_x and q_x.
        if last in ROLE_OF and (len(last) > 1 or len(core) == 1 or parts[0] not in ROLE_OF):
            return last
        if first in ROLE_OF and len(first) > 1:
            return first
    return ""


def _without(text: str, word: str) -> str:
    """The rest of a name, as it was written."""
    text = re.sub(r"(?i)^(actual|meas|measured)[_. :]+", "", text)
    start = 0 if words(text)[:1] == [word] else text.lower().rfind(word)
    around = (text[:start], text[start + len(word) :])
    return "_".join(filter(None, (part.strip(_SEPARATORS) for part in around)))
