"""The settings and the equations that suit some logs."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.dynamics.systems import make_equations
from spicl_ros.errors import ConfigError, LogError, counted
from spicl_ros.identify.batches import is_free, usual_step
from spicl_ros.identify.friction import top_speeds
from spicl_ros.identify.stances import with_stances
from spicl_ros.logs.joints import keep_joints
from spicl_ros.logs.log import Log
from spicl_ros.model.arm_joints import arm_joints
from spicl_ros.model.urdf import description, driven_joints
from spicl_ros.settings.settings import Settings, check_values
from spicl_ros.settings.table import CONTROLLER

_MECHANICAL_WINDOW = 0.1
_FEWEST_STEPS_PER_PERIOD = 2.0
_STICTION_SHARE_OF_SPEED = 0.05

_HIGHEST_PRICE = 2.0
"""Of an arm's terms. A controller asks more of a rare one, which may be wild on the next move."""

_FREE_SWING_SHARE = 3e-4
"""The least that a term must explain. A swing's damping is a tiny part of its acceleration."""


def described_joints(parameters: Mapping[str, object]) -> list[str]:
    """Those of the URDF that `parameters` give, if any."""
    text, name = description(check_values(CONTROLLER, parameters))
    try:
        return driven_joints(text) if text else []
    except ConfigError as error:
        raise ConfigError(f"{name}: {error}") from None


def recorded_arm(log: Log, given: Mapping[str, Any]) -> dict[str, object]:
    """The parameters for the log's own description, and for the arm in it unless `joints` is set.

    Raises a SpiclError if they are of no use.
    """
    assert log.description
    if log.efforts is None or not np.ptp(log.efforts, axis=0).any():
        raise LogError("there is no effort to compare it with")
    joints = list(log.joints)
    if not given.get("joints"):
        with contextlib.suppress(ConfigError):
            arm = arm_joints(log.description, given.get("payload_link", ""))
            joints = [name for name in arm if name in joints] or joints
    found: dict[str, object] = {"robot_description": log.description, "joints": joints}
    made = make_equations(Settings(CONTROLLER, {"system": "mechanical", **given, **found}))
    if not isinstance(made, Mechanical) or not (made.body and made.body.nominal.any()):
        raise LogError("it gives the joints no mass to move")
    keep_joints(arm_only := replace(log, others=dict(log.others)), joints)
    # It refuses a log whose other joints never rest, which can still be fitted with no URDF.
    with_stances(arm_only, made)
    return found


def with_urdf_names(log: Log, given: Mapping[str, object]) -> Log:
    """Columns q1, q2, ... stand for the URDF's joints or its arm's, if they are as many."""
    names = described_joints(given)
    if len(names) > len(log.joints) and not set(names) & set(log.joints):
        with contextlib.suppress(ConfigError):
            text = description(check_values(CONTROLLER, given))[0]
            names = arm_joints(text, str(given.get("payload_link", "")))
    if len(names) != len(log.joints) or set(names) & set(log.joints):
        return log
    pairs = ", ".join(f"{own} is {name}" for own, name in zip(log.joints, names, strict=True))
    return replace(log, joints=tuple(names), notes=[*log.notes, f"in the URDF's order: {pairs}"])


def check_alike(log: Log, other: Log) -> None:
    def shape(each: Log) -> str:
        efforts = 0 if each.efforts is None else each.efforts.shape[1]
        kind = "current" if each.effort_unit == "current" else "effort"
        return f"{counted(len(each.joints), 'joint')} and {counted(efforts, kind)}"

    if shape(log) != shape(other):
        raise LogError(f"{other.name}: has {shape(other)}, and {log.name} has {shape(log)}")


def repeats(logs: Sequence[Log], log: Log) -> str:
    """Says which of the `logs` holds the same recording, if one does."""
    for other in logs:
        signals = zip((log.positions, log.efforts), (other.positions, other.efforts), strict=True)
        if all(np.array_equal(np.asarray(own), np.asarray(same)) for own, same in signals):
            return f"{log.name}: is the same recording as {other.name}"
    return ""


def equations_for(logs: Sequence[Log], given: Mapping[str, object]) -> Equations:
    """The controller's parameters that are not `given` are chosen to suit the logs."""
    equations = make_equations(_settings(logs, given))
    problem, labels = equations.problem, equations.terms.labels
    if is_free(logs[0], equations):
        is_inertia = np.array([term == "a" for _, term in labels])
        core = problem.core & ~is_inertia
        equations.problem = replace(problem, core=core, smallest_share=_FREE_SWING_SHARE)
    elif problem.prior is not None:
        prices = problem.prices.copy()
        prices[: len(labels)] = np.minimum(prices[: len(labels)], _HIGHEST_PRICE)
        equations.problem = replace(problem, prices=prices)
    return equations


def widen_prior(arm: Equations, thetas: Sequence[Any]) -> None:
    """To take in the fits so far, so that an unusual arm is not held back by what is usual."""
    prior = arm.problem.prior
    assert prior is not None
    deviations = np.maximum(prior.deviations, np.abs(thetas).max(axis=0))
    arm.problem = replace(arm.problem, prior=replace(prior, deviations=deviations))


def _settings(logs: Sequence[Log], given: Mapping[str, object]) -> Settings:
    log, has_urdf = logs[0], given.get("urdf") or given.get("robot_description")
    system = given.get("system", "mechanical" if has_urdf else log.system)
    if has_urdf and log.efforts is None:
        raise LogError(
            f"{log.name}: has no effort column, so nothing can be compared with the URDF; "
            "name it with --effort, or leave out --urdf if the machine swings freely"
        )
    for each in logs if has_urdf else ():
        if each.efforts is not None and not each.efforts.any():
            raise LogError(
                f"{each.name}: the effort is always 0, so nothing can be compared with the URDF; "
                "name another with --effort"
            )
    usual, step = Settings(CONTROLLER), max(usual_step(each.times) for each in logs)
    period = min(max(usual["memory.period"], _FEWEST_STEPS_PER_PERIOD * step), 10.0)
    window = _MECHANICAL_WINDOW if system == "mechanical" else usual["T"]
    values = {"system": system, "memory.period": period, "T": max(window, period)}
    values["effort_unit"] = log.effort_unit
    if system == "mechanical":
        # A small or slow machine may never reach the usual speed.
        speed = max(top_speeds(each).max() for each in logs)
        values["stiction_speed"] = min(
            usual["stiction_speed"], _STICTION_SHARE_OF_SPEED * speed + 1e-12
        )
    inputs = len(log.joints) if log.efforts is None else log.efforts.shape[1]
    if inputs != len(log.joints):
        if system == "mechanical" or not given.get("g"):
            mend = "name one for each" if system == "mechanical" else "give g, with -p g:=[...]"
            raise LogError(f"{log.name}: has {inputs} efforts for {len(log.joints)} joints; {mend}")
        values["inputs"] = [f"u{number + 1}" for number in range(inputs)]
    if log.efforts is None:
        values["learn_actuators"] = False
    values |= given
    if system == "mechanical" and not all(each.effort_is_held for each in logs):
        values["learn_actuators"] = False
    if values["effort_unit"] == "current":
        # A motor's current carries gravity, whoever asked for it.
        values["driver_compensates_gravity"] = False
    settings = Settings(CONTROLLER, {**values, "joints": log.joints})
    if len(settings.inputs()) != inputs and log.efforts is not None:
        raise LogError(f"{log.name}: has {inputs} efforts for {len(settings.inputs())} inputs")
    if system == "mechanical" and log.efforts is None:
        return Settings(
            CONTROLLER, {**settings, "library.terms": [*settings["library.terms"], "a"]}
        )
    return settings
