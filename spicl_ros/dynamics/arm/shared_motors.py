"""Motors that turn with two joints, as in a coupled or a differential wrist."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.errors import ConfigError, quote

TERMS = ("a", "v", "sign(v)")


class SharedMotors:
    """A motor at q₅ ± q₆ has a rotor and friction of its own, and both joints feel them.

    `gears` has a row for each motor, which gives its motion from the joints'. Those of a `saved`
    model need not be named again.
    """

    def __init__(
        self, texts: Sequence[str], joints: Sequence[str], saved: Sequence[str] = ()
    ) -> None:
        units = np.eye(len(joints))
        possible = {
            f"{joints[first]} {symbol} {joints[second]}": units[first] + sign * units[second]
            for first, second in (permutations(range(len(joints)), 2) if texts or saved else ())
            for symbol, sign in (("+", 1.0), ("-", -1.0))
        }
        spellings = {"".join(name.split()): name for name in possible}
        names: list[str] = []
        for text in texts:
            if (name := spellings.get("".join(text.split()))) is None:
                raise ConfigError(
                    f"shared_motors: {quote(text)} is not the sum or the difference of two of the "
                    f"joints {', '.join(joints)}"
                )
            if any(abs(possible[name] @ possible[other]) == 2.0 for other in names):
                raise ConfigError(f"shared_motors: {quote(text)} is given twice")
            names.append(name)
        names += [name for name in saved if name in possible and name not in names]
        self.gears = np.array([possible[name] for name in names]).reshape(-1, len(joints))
        self.labels = [(name, term) for name in names for term in TERMS]

    def regressor(self, v: Array, a: Array, ramp: float = 1e-100) -> Array:
        """From the joints' (..., n) to (..., n, labels). sign(v) is a ramp this wide."""
        v, a = v @ self.gears.T, a @ self.gears.T
        terms = np.stack([a, v, v / np.maximum(np.abs(v), ramp)], axis=-1)
        spread = self.gears.T[:, :, None] * terms[..., None, :, :]
        return spread.reshape(*spread.shape[:-2], -1)

    def are_slow(self, v: Array, speeds: Array) -> Mask:
        """The joints, (..., n), that have a shared motor which is slower than their own limit."""
        turning = np.abs(v @ self.gears.T)[..., None]
        return ((turning < speeds) & (self.gears != 0.0)).any(axis=-2)
