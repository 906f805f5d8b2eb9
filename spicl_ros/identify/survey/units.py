"""What one unit of a log's effort is worth, as the URDF bears out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.arm.readings import Reader
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.errors import LogError
from spicl_ros.estimation.current_factors.gains import SensorGains
from spicl_ros.estimation.current_factors.readings import LoadRuns
from spicl_ros.estimation.current_factors.search import find_gains
from spicl_ros.estimation.work import finish
from spicl_ros.identify.pieces import Piece
from spicl_ros.identify.trace import Trace
from spicl_ros.model.status import listed

_MOST_RUNS = 40
"""Of up to 2 s. The work grows with their square."""

_ROUGHLY = 0.35
"""The largest error of a factor, as a share of it, that is still better than a guess."""

_USUAL = 2.0
"""Deviations of a link's correction, or of a torque constant."""

_NO_LOAD = 0.01
"""Of the heaviest. On a lone pivot a load cannot be told from the factor, so there is none."""


class Factors(NamedTuple):
    """The effort for one unit of each joint's current, and its error as a share of it.

    Where that is infinite, the value is a guess from the other joints.
    """

    values: Array
    errors: Array


def current_factors(pieces: Sequence[Piece], traces: Sequence[Trace], arm: Mechanical) -> Factors:
    assert arm.urdf is not None
    gains = _gains(pieces, traces, arm, is_current=True)
    signs = np.where(gains.are_reversed, -1.0, 1.0)
    are_found = gains.errors < _ROUGHLY * gains.values * signs
    if not are_found.any():
        raise LogError(
            f"{pieces[0].log.name}: the motion does not show what a unit of current is worth; "
            "that takes some seconds of moving both ways against gravity. Without --urdf, the "
            "equations are in the current's own unit"
        )
    values = np.divide(1.0, gains.values, out=signs.copy(), where=are_found)
    # A stronger joint has the larger factor.
    limits = arm.urdf.effort if np.isfinite(arm.urdf.effort).all() else np.ones(len(signs))
    guesses = signs * limits * np.median(np.abs(values / limits)[are_found])
    errors = np.where(are_found, gains.errors * np.abs(values), np.inf)
    return Factors(np.where(are_found, values, guesses), errors)


def wrong_units(pieces: Sequence[Piece], traces: Sequence[Trace], arm: Mechanical) -> list[str]:
    """Why an effort that should be the joints' torque is not."""
    gains, joints, found = _gains(pieces, traces, arm, is_current=False), np.array(arm.joints), []
    off = gains.are_off(gains.are_reversed)
    if all(_needs_no_scaling(piece.theta, arm) for piece in pieces):
        # A long, heavy tool on a light arm looks like a larger unit.
        off &= np.abs(gains.values) < 1.0
    if off.any():
        ratio = float(np.median(np.abs(gains.values[off])))
        size = "a tenth" if round(ratio, 2) == 0.1 else f"{ratio:.2g}" + " times" * (ratio > 1.0)
        found.append(
            f"the effort of {listed(joints[off].tolist())} is {size}{' of' * (ratio <= 1.0)} what "
            "the URDF needs. If it is a current, or in another unit, add -p effort_unit:=current; "
            "if it leaves out gravity, -p driver_compensates_gravity:=true"
        )
    if names := joints[gains.are_reversed].tolist():
        found.append(
            f"the effort of {listed(names)} has the wrong sign; reverse it, or add "
            "-p effort_unit:=current, which finds each joint's factor and sign"
        )
    return found


def _needs_no_scaling(theta: Array | None, arm: Mechanical) -> bool:
    """Whether a fit has the URDF's links much as they are, and a load that the arm can hold."""
    if theta is None or (prior := arm.problem.prior) is None:
        return False
    bounded = np.isin(np.arange(len(theta)), arm.problem.layout.shared_places) | prior.calibration
    bounded[prior.load] = False
    is_held = np.allclose(arm.problem.possible(theta)[prior.load[0]], theta[prior.load[0]])
    return is_held and bool((np.abs(theta) < _USUAL * prior.deviations)[bounded].all())


def _gains(
    pieces: Sequence[Piece], traces: Sequence[Trace], arm: Mechanical, is_current: bool
) -> SensorGains:
    reader, length, chosen = Reader(arm), arm.settings["T"], []
    for piece, trace in zip(pieces, traces, strict=True):
        runs, windows = LoadRuns(), trace.apart(length)
        for window in zip(windows.pairs, windows.context, windows.usable, strict=True):
            runs.add(reader.of_window(*window), length, piece.known)
        runs.close()
        chosen += runs.closed
    unknown = SensorGains.stated(np.zeros(len(arm.joints)), 0.0)
    if not chosen:
        return unknown
    chosen = [chosen[i] for i in np.unique(np.linspace(0, len(chosen) - 1, _MOST_RUNS).astype(int))]
    heaviest = reader.heaviest * (_NO_LOAD if is_current and not reader.has_mass else 1.0)
    with np.errstate(all="ignore"):
        gains, _ = finish(find_gains(chosen, heaviest, reader.has_mass, unknown))
    return gains if np.isfinite(gains.values).all() else unknown
