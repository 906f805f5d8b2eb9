"""The setpoint over time, from the latest accepted trajectory."""

import contextlib
import math
from collections.abc import Sequence

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.errors import TrajectoryError
from spicl_ros.motion.feasibility import Feasibility
from spicl_ros.motion.governor import Governor
from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.motion.spline import Spline
from spicl_ros.motion.trajectory import Bounds, Route, Trajectory
from spicl_ros.readings import TIME_TOLERANCE

_SLACK = 1e-3
"""A planner's reading of an arm that stands at a limit may be this much farther past it."""

_OVERSHOOT = 0.01
_SOON = 0.1
"""A point that is due sooner is one of a stream. A cubic to it would magnify the jitter."""

_COAST = 0.02
"""Seconds that a trajectory which ends in motion goes on, since its sequel may be late."""

_SHORTEST_STOP = 0.1
_FAR_AHEAD = 1.0
_HEAD = 100
"""Points that can be checked between two states."""


class Follower:
    """Behaves as joint_trajectory_controller does: a new trajectory replaces the old at once.

    With an `acceleration` limit, a `Governor` stands between the plan and the setpoint.
    """

    finishes: float
    """When the plan comes to rest."""

    _plan: Spline
    _walls: Array
    _starts: float
    _ends: float
    _guarded_until: float

    def __init__(self, joints: Sequence[str], bounds: Bounds, acceleration: Array | None) -> None:
        self._joints, self._bounds = joints, bounds
        self._checks = Feasibility(joints, bounds)
        self._governor = None if acceleration is None else Governor(bounds.speed, acceleration)
        self._limits = np.array([bounds.lower, bounds.upper])
        self._early: Trajectory | None = None
        self.plans = 0
        """Counts them, so that the sender of one can tell when another has taken its place."""
        self._rest_at(np.zeros(len(joints)))

    def tune(self, acceleration: Array | None) -> None:
        if self._governor is not None and acceleration is not None:
            self._governor.tune(acceleration)

    def start(self, now: float, position: Sequence[float], error_limit: Array) -> None:
        """Rest at a position, or set off from it on a trajectory that came before any state."""
        self._rest_at(np.array(position))
        early, self._early = self._early, None
        if early is not None:
            with contextlib.suppress(TrajectoryError):
                self.accept(early, now, error_limit, position)

    def advance(self, t: float, elapsed: float) -> Setpoint:
        """The setpoint of the next step."""
        planned, governor = self._plan.sample(t), self._governor
        if governor is not None:
            present = self._present()
            if t < self._guarded_until or not governor.allows(present, planned, elapsed):
                planned = governor.pursue(present, planned, elapsed, self._walls)
        self._setpoint, self._is_given = planned, False
        return planned

    def note(self, setpoint: Setpoint) -> None:
        """The caller gave its own setpoint, from which a later trajectory or stop must start."""
        self._setpoint, self._is_given = setpoint, True

    def covers(self, t: float) -> bool:
        """Whether the waypoints reach from before `t` to after it."""
        return self._early is not None or self._plan.times[0] - TIME_TOLERANCE <= t < self._ends

    def report(self, t: float) -> tuple[float, Setpoint, Setpoint]:
        """Seconds since the trajectory's start or else 0, the plan at `t`, and the setpoint."""
        elapsed = t - self._starts if math.isfinite(self._starts) else 0.0
        return elapsed, self._plan.sample(t), self._present()

    def warning(self, t: float) -> str:
        if self._starts - t > _FAR_AHEAD:
            return f"the trajectory starts in {self._starts - t:.0f} s: is its stamp right?"
        return ""

    def shift(self, seconds: float) -> None:
        """Move with a clock that jumped, so that the setpoint does not."""
        self._plan = Spline(self._plan.times + seconds, self._plan.values, self._plan.rest)
        self._starts, self._ends = self._starts + seconds, self._ends + seconds
        self._guarded_until, self.finishes = self._guarded_until + seconds, self.finishes + seconds

    def stop(self, now: float | None) -> None:
        """Brake all joints together, and rest."""
        self._early = None
        if now is not None:
            times, values = self._braking(now)
            self._use(Spline(times, values), times[-1], walls=self._limits)

    def accept(
        self,
        trajectory: Trajectory,
        now: float | None,
        error_limit: Array,
        measured: Sequence[float],
    ) -> None:
        """Follow a trajectory, reaching its first point from the present setpoint.

        With `now` None there is no setpoint yet, and the trajectory waits for `start`.
        """
        checks, route = self._checks, trajectory.route(self._joints)
        if now is None:
            slack = np.minimum(checks.excess(route.values[0, 0]), _OVERSHOOT) + _SLACK
            self._check_points(route.values, slack)
            self._early = trajectory
        else:
            self.join(route, now, error_limit, measured, head=len(route.times))

    def vet(self, route: Route) -> None:
        """Check what `join` leaves out, for a machine at the first point. Any thread may."""
        times, values, checks = route.times, route.values, self._checks
        if len(times) > _HEAD:
            excess = checks.excess(values[0, 0])
            self._check_points(values, excess + _SLACK)
            moves = np.diff(values[:, 0], axis=0)
            checks.check_leaps(moves, np.diff(times), self._bounds.leap, "between points")
            spline = Spline(times, values)
            self._check_path(spline, times[0], spline.sample(times[0]).velocity, excess)

    def join(
        self,
        route: Route,
        now: float,
        error_limit: Array,
        measured: Sequence[float],
        head: int = _HEAD,
    ) -> None:
        """As `accept`, but only the next `head` points are checked, so that it takes no time."""
        # An arm that stands past a limit may come back, and the setpoint goes no farther out.
        checks, present = self._checks, self._present()
        excess = checks.excess(present.position)
        slack = np.maximum(excess, checks.excess(np.array(measured))) + _SLACK
        self._check_points(route.values[:head], slack)
        route.check_not_over(now)
        start = now if route.start is None else route.start
        times, values = route.times + start, route.values
        if (np.diff(times) <= 0.0).any():
            raise TrajectoryError("its points are too close in time to be told apart")
        lowest, highest = self._limits[0] - excess, self._limits[1] + excess
        np.clip(values[:, 0], lowest, highest, out=values[:, 0])
        first = max(0, min(int(np.searchsorted(times, now)) - 1, len(times) - head))
        times, values = times[first:], values[first:]
        turns = self._align(times[:head], values[:head], now, error_limit)
        if turns.any():
            values[head:, 0] -= turns
        plan = self._joined(times[:head], values[:head], now, start)
        self._check_path(plan, now, present.velocity, excess, goes_on=len(times) > head)
        whole = np.append(plan.times, times[head:]), np.concatenate([plan.values, values[head:]])
        self._adopt(Spline(*whole), now)
        self._starts = start

    def _check_points(self, values: Array, slack: Array) -> None:
        self._checks.check_positions(values[:, 0], slack, "point {} puts")
        self._checks.check_velocities(values[:, 1:2])

    def _check_path(
        self, plan: Spline, now: float, velocity: Array, excess: Array, goes_on: bool = False
    ) -> None:
        most = None if self._governor is None else self._governor.acceleration
        with np.errstate(all="ignore"):
            self._checks.check_path(plan, now, velocity, most, excess + _OVERSHOOT, goes_on)

    def _align(self, times: Array, values: Array, now: float, error_limit: Array) -> Array:
        """Take whole turns out of the waypoints and give them. Refuse waypoints that then leap."""
        leap = np.minimum(error_limit, self._bounds.leap)
        lead = times[0] - now if times[0] > now + TIME_TOLERANCE else 0.0
        if not lead:
            times[0] = min(times[0], now)
        gap = Spline(times, values).sample(now).position - self._present().position
        turns = math.tau * np.round(gap / math.tau) * self._bounds.wraps
        values[:, 0] -= turns
        check = self._checks.check_leaps
        check((gap - turns)[None], np.array([lead]), leap, "from the present setpoint")
        check(np.diff(values[:, 0], axis=0), np.diff(times), leap, "between points")
        return turns

    def _joined(self, times: Array, values: Array, now: float, start: float) -> Spline:
        """The waypoints, with a way to the first of them."""
        lead, fields = times[0] - now, values.shape[1]
        if lead <= 0.0:
            return Spline(times, values)
        before, first = np.array([now]), _knot(self._present())[None]
        if self._governor is not None and lead < _SOON:
            first[0, 0] = self._plan.sample(now).position
            if fields > 1:
                first = _extrapolated(values[0], -lead)[None]
        elif start - now > _FAR_AHEAD and (braking := self._braking(now))[0][-1] < times[0]:
            before, first = braking
            if before[-1] < start < times[0]:
                before, first = np.append(before, start), first[[0, 1, 1]]
        return Spline(np.append(before, times), np.concatenate([first[:, :fields], values]))

    def _adopt(self, plan: Spline, now: float) -> None:
        times, values, walls = plan.times, plan.values, None
        if self._governor is not None and values.shape[1] == 1 and times[-1] - now >= _SOON:
            # Lines meet in corners, and the joints must brake before the outermost ones.
            walls = np.array([values[:, 0].min(axis=0), values[:, 0].max(axis=0)])
        elif self._governor is not None and values[-1, 1:2].any():
            coasted = np.concatenate([values, _extrapolated(values[-1], _COAST)[None]])
            plan = Spline(np.append(times, times[-1] + _COAST), coasted, rest=values[-1, 0])
        self._use(plan, times[-1], walls)

    def _braking(self, now: float) -> tuple[Array, Array]:
        """Times and waypoints of a stop along the present direction."""
        present, seconds = self._present(), _SHORTEST_STOP
        q, v, a = first = _knot(present)
        if self._governor is not None:
            seconds = max(seconds, float((2.0 * np.abs(v) / self._governor.acceleration).max()))
        excess, last = self._checks.excess(q), np.zeros_like(first)
        end = q + v * seconds / 2.0 + a * seconds**2 / 12.0
        last[0] = np.clip(end, self._limits[0] - excess, self._limits[1] + excess)
        return np.array([now, now + seconds]), np.array([first, last])

    def _present(self) -> Setpoint:
        if self._is_given:
            given, still = self._setpoint, np.zeros(len(self._joints))
            acceleration = 0.0 if given.acceleration is None else given.acceleration
            fields = (given.position, given.velocity, acceleration)
            self._setpoint = Setpoint(*(still + np.asarray(row, dtype=float) for row in fields))
            self._is_given = False
        return self._setpoint

    def _rest_at(self, position: Array) -> None:
        self._use(Spline.at_rest(position), -math.inf, walls=None)
        self._setpoint, self._is_given = self._plan.sample(0.0), False

    def _use(self, plan: Spline, ends: float, walls: Array | None) -> None:
        """A plan with `walls` is pursued throughout, so that it brakes before them."""
        self._plan, self._starts, self._ends = plan, -math.inf, float(ends)
        self.plans, self.finishes = self.plans + 1, float(plan.times[-1])
        self._walls = self._limits if walls is None else walls
        self._guarded_until = -math.inf if walls is None else self._ends


def _knot(setpoint: Setpoint) -> Array:
    return np.array([setpoint.position, setpoint.velocity, setpoint.acceleration])


def _extrapolated(knot: Array, seconds: float) -> Array:
    """A waypoint, (derivatives, n), as it is some seconds later."""
    later = knot.copy()
    later[:-1] += seconds * knot[1:]
    if len(knot) == 3:
        later[0] += 0.5 * seconds**2 * knot[2]
    return later
