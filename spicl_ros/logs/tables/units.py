"""The units that a column may state."""

import math
import re

_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "rad": 1.0, "mrad": 1e-3}
_ANGLES = {"deg": math.pi / 180, "°": math.pi / 180, "rev": 2 * math.pi}
_TIMES = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
AMPERES = {"a": 1.0, "ma": 1e-3}
UNITS = {
    "time": _TIMES,
    "position": {**_LENGTHS, **_ANGLES},
    "velocity": {
        **{f"{unit}/s": size for unit, size in {**_LENGTHS, **_ANGLES}.items()},
        **{"rpm": math.pi / 30, "mm/min": 1e-3 / 60, "m/min": 1 / 60},
    },
    "effort": {"n": 1.0, "nm": 1.0, "kn": 1e3, "knm": 1e3, "mn": 1e-3, "mnm": 1e-3}
    | {"ncm": 1e-2, "nmm": 1e-3}
    | AMPERES,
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
    (r"amp(ere)?s?", "a"),
    (r"_per_|_", "/"),
)


def plain_unit(text: str) -> str:
    text = text.lower()
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    return text


def is_unit(text: str) -> bool:
    return any(plain_unit(text.strip("[]() ")) in units for units in UNITS.values())
