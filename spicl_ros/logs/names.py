"""What a column's name says: its role, its joint and its unit."""

import math
import re
from typing import NamedTuple

_ROLES = {
    "time": "t time times timestamp stamp secs seconds elapsed datetime date",
    "position": "q x pos position angle theta state",
    "velocity": "v qd dq qdot vel velocity speed omega",
    "effort": "u tau torque force effort command cmd",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_WISHES = {"des", "desired", "ref", "reference", "setpoint", "target", "goal", "error"}

_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "rad": 1.0, "mrad": 1e-3}
_ANGLES = {"deg": math.pi / 180, "°": math.pi / 180, "rev": 2 * math.pi}
_TIMES = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
UNITS = {
    "time": _TIMES,
    "position": {**_LENGTHS, **_ANGLES},
    "velocity": {
        **{f"{unit}/s": size for unit, size in {**_LENGTHS, **_ANGLES}.items()},
        **{"rpm": math.pi / 30, "mm/min": 1e-3 / 60, "m/min": 1 / 60},
    },
    "effort": {"n": 1.0, "nm": 1.0, "kn": 1e3, "knm": 1e3, "mn": 1e-3, "mnm": 1e-3}
    | {"ncm": 1e-2, "nmm": 1e-3},
}
"""Role → unit, as `plain_unit` spells it → its size in SI."""

_SPELLINGS = (
    (r"[\s·*.\-]", ""),
    (r"[µμ]|micro", "u"),
    (r"milli", "m"),
    (r"nano", "n"),
    (r"sec(ond)?s?", "s"),
    (r"minutes?", "min"),
    (r"deg(ree)?s?", "deg"),
    (r"rad(ian)?s?(?=$|/)", "rad"),
    (r"met(er|re)s?", "m"),
    (r"newtons?", "n"),
    (r"_per_|_", "/"),
)
_BRACKETS = re.compile(r"(.*?)\s*[\[({]\s*([^\[\](){}]*?)\s*[\])}]", re.DOTALL)
_SUFFIX = re.compile(r"(.+?)(?:\s+in\s+|\s*/\s*|[_ ])((?:rad|deg|mm?)(?:_per_|[_/])s|[^\W\d_]+|°)")
_SEPARATORS = "/_. :"


class Name(NamedTuple):
    """`bare` is the name without its unit, and `word` the part that gave the role, if any."""

    bare: str
    unit: str
    role: str
    word: str
    joint: str


def plain_unit(text: str) -> str:
    text = text.lower()
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    return text


def is_unit(text: str) -> bool:
    return any(plain_unit(text.strip("[]() ")) in units for units in UNITS.values())


def understand(text: str) -> Name:
    """Time [s], q, q1, elbow_joint/position, pos_elbow, angle_deg and the like."""
    bare, unit = text.strip(), ""
    if (match := _BRACKETS.fullmatch(bare)) and match[1]:
        bare, unit = (f"{match[1]}{match[2]}", "") if match[2].isdigit() else match.groups()
    elif (match := _SUFFIX.fullmatch(bare)) and plain_unit(match[2]) in UNITS.get(
        _role(match[1])[0], {}
    ):
        bare, unit = match.groups()
    return Name(bare, unit, *_role(bare))


def _role(bare: str) -> tuple[str, str, str]:
    name = bare.strip(_SEPARATORS + "%")
    words = re.split(f"[{_SEPARATORS}]+", name.lower())
    if "".join(words) in _ROLE_OF:
        return _ROLE_OF["".join(words)], "".join(words), ""
    if words[0] in ("actual", "meas", "measured") and len(words) > 1:
        return _role(name[len(words[0]) :])
    plain = {word.rstrip("0123456789") for word in words}
    if words[-1] in _WISHES or (_WISHES & plain and "/" not in name):
        return "", "", ""
    if words[-1] in _ROLE_OF and (len(words[-1]) > 1 or words[0] not in _ROLE_OF):
        return _ROLE_OF[words[-1]], words[-1], name[: -len(words[-1])].strip(_SEPARATORS)
    numbered = re.fullmatch(r"([a-z]+)_?(\d+)", name.lower())
    if numbered and numbered[1] in _ROLE_OF:
        return _ROLE_OF[numbered[1]], numbered[1], numbered[2]
    if words[0] in _ROLE_OF and len(words[0]) > 1:
        return _ROLE_OF[words[0]], words[0], name[len(words[0]) :].strip(_SEPARATORS)
    return "", "", ""
