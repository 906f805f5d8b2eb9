"""The positions of joints that are not controlled, from whichever messages have them."""

from collections.abc import Sequence
from typing import Any


class OtherReader:
    """Keeps what other publishers have said until the next state of our own joints."""

    def __init__(self, joints: Sequence[str]) -> None:
        self._joints = set(joints)
        self._names: Sequence[str] = []
        self._places: list[tuple[int, str]] = []
        self._heard: dict[str, float] = {}

    def hear(self, message: Any) -> None:
        names, positions = message.name, message.position
        if names != self._names:
            self._names = names
            self._places = [each for each in enumerate(names) if each[1] in self._joints]
        if len(positions) == len(names):
            for place, name in self._places:
                self._heard[name] = positions[place]

    def take(self) -> dict[str, float]:
        """Each reading is given once: repeated, a false one would seem to be borne out."""
        heard, self._heard = self._heard, {}
        return heard
