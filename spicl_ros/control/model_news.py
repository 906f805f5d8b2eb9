"""When a model, or how its node is doing, is worth telling of again."""

import re

from spicl_ros.control.diagnostics import Diagnostics
from spicl_ros.model.model import Model

_FIRST_WAIT, _LONGEST_WAIT = 1.0, 60.0
_REPEAT_AFTER = 30.0


class ModelNews:
    """A new set of terms is news once it has lasted. After each, the next must last twice as long.

    So a model that keeps changing is soon left alone, and the one that stays is always told.
    """

    def __init__(self, start: Model) -> None:
        self._told = self._seen = _lasting_terms(start)
        self._seen_since, self._wait = 0.0, _FIRST_WAIT
        self._settings: object = None

    def is_news(self, model: Model, now: float, settings: object) -> bool:
        """`now` is in seconds. With other `settings`, somebody is waiting to see their effect."""
        if settings is not self._settings:
            self._settings, self._wait = settings, _FIRST_WAIT
        if (terms := _lasting_terms(model)) != self._seen:
            self._seen, self._seen_since = terms, now
        if terms == self._told or now - self._seen_since < self._wait:
            return False
        self._told, self._wait = terms, min(2.0 * self._wait, _LONGEST_WAIT)
        return True


class ConditionNews:
    """A condition that comes and goes is told twice a minute. A new mode or fault always is."""

    def __init__(self) -> None:
        self._told_at: dict[str, float] = {}
        self._latest = ""
        self._mode: object = None

    def is_news(self, health: Diagnostics, now: float) -> bool:
        if (mode := (health.values["mode"], health.values["fault"])) != self._mode:
            self._mode, self._told_at = mode, {}
        self._told_at = {c: t for c, t in self._told_at.items() if now - t < _REPEAT_AFTER}
        # A countdown is one condition.
        condition = re.sub(r"starts in \d+", "", health.message)
        if condition == self._latest or condition in self._told_at:
            return False
        self._latest, self._told_at[condition] = condition, now
        return True


def _lasting_terms(model: Model) -> set[tuple[str, str]]:
    """Those of a payload, and faint ones of a calibration, come and go with each part."""
    return {(name, term) for name, term in model.terms if name in model.joints and term != "load"}
