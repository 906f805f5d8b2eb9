"""A recording, in SI units and in order of time."""

from collections.abc import Callable
from dataclasses import dataclass, field

from spicl_ros.arrays import Array, Mask
from spicl_ros.errors import LogError

MOST_VALUES = 200_000_000
"""Numbers in a log: two and a half hours of a 7-joint arm at 1 kHz."""

Progress = Callable[[float], None]
"""Takes the share of the work that is done."""


def no_progress(_: float) -> None:
    pass


def check_size(values: float) -> None:
    if values > MOST_VALUES:
        raise LogError(f"holds more than the limit of {MOST_VALUES:,} values; cut it")


@dataclass(frozen=True)
class Choice:
    """What the user named: columns of a table, or topics of a bag. The rest is recognised.

    `others` are joints whose positions are wanted too, if the file has them.
    `rate` is the rows a second, in place of a time column.
    """

    time: str = ""
    position: tuple[str, ...] = ()
    velocity: tuple[str, ...] = ()
    effort: tuple[str, ...] = ()
    joints: tuple[str, ...] = ()
    others: tuple[str, ...] = ()
    rate: float | None = None


@dataclass
class Log:
    """times: (samples,). positions, velocities: (samples, n). efforts: (samples, m).

    effort_is_held: each effort is a command that acts until the next sample, not a measurement.
    trusts_reversals: a joint that turns round without resting is taken not to stick.
    effort_includes_gravity: it does although the driver adds gravity, as a torque sensor's does.
    system: what the names suggest.
    others: the positions of further joints, each (samples,), with NaN where there is no reading.
    stances, is_shaken: where a URDF's other joints stood, (samples, k), and whether they moved.
    effort_unit: "current" if the columns' names or units say so, else "torque".
    lacks_effort: `efforts` is None because the file has none, and not by the user's choice.
    description: the text of a recorded robot_description.
    notes say how the file was read, and warnings what of it could not be used.
    """

    name: str
    joints: tuple[str, ...]
    times: Array
    positions: Array
    velocities: Array | None
    efforts: Array | None
    effort_is_held: bool = False
    system: str = "mechanical"
    trusts_reversals: bool = True
    effort_includes_gravity: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    others: dict[str, Array] = field(default_factory=dict)
    stances: Array | None = None
    is_shaken: Mask | None = None
    effort_unit: str = "torque"
    lacks_effort: bool = False
    description: str | None = None
