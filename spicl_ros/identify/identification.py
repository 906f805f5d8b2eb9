"""The controller's windows, memory and choice of terms, run over a log."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.dynamics.systems import make_equations
from spicl_ros.errors import ConfigError, LogError
from spicl_ros.identify.batches import batches, is_free, runs, usual_step
from spicl_ros.identify.doubts import doubts
from spicl_ros.identify.friction import top_speeds
from spicl_ros.identify.gravity import includes_gravity
from spicl_ros.identify.stances import with_stances
from spicl_ros.identify.trace import Comparison, Trace
from spicl_ros.learning.estimator import Estimator
from spicl_ros.learning.pieces import finish
from spicl_ros.learning.verdict import Verdict
from spicl_ros.logs.log import Log, Progress, no_progress
from spicl_ros.model.model import Model
from spicl_ros.model.urdf import description, driven_joints
from spicl_ros.settings.settings import Settings, check_values
from spicl_ros.settings.table import CONTROLLER

_MECHANICAL_WINDOW = 0.1
_FEWEST_STEPS_PER_PERIOD = 2.0
_STICTION_SHARE_OF_SPEED = 0.05
_FAR_BETTER = 0.7
_MOST_SHIFTS, _SETTLED_DELAY = 5, 0.0005
_REVIEWS = 16
_LONGEST_REVIEW_PERIOD = 20.0
_NO_WINDOW = (
    "has no usable window: no joint moves faster than stiction_speed for as long as T, "
    "or a term has no value there"
)


@dataclass(frozen=True)
class Identification:
    """The model, how it compares with the logs, and θ (reviews, p) as the log went on."""

    model: Model
    equations: Equations
    fit: Comparison
    validation: Comparison | None
    theta_times: Array
    thetas: Array
    notes: list[str]
    warnings: list[str]


def identify(
    log: Log,
    parameters: Mapping[str, object] | None = None,
    validation: Log | None = None,
    progress: Progress = no_progress,
) -> Identification:
    """`parameters` are the controller's. Those that are not given are chosen to suit the log."""
    log = _with_urdf_names(log, parameters or {})
    equations = make_equations(_settings(log, parameters or {}))
    log = with_stances(log, equations)
    system, notes = equations.settings["system"], list(log.notes)
    if includes_gravity(log, equations):
        log = replace(log, effort_includes_gravity=True)
        notes.append("the effort includes the gravity torque that the driver adds")
    log, verdict, fit, history = _best_fit(log, equations, progress)
    if not log.trusts_reversals:
        notes.append("left out the windows in which a joint turns round, since it sticks there")
    notes.append(f"system: {system}; windows of {equations.settings['T']:.3g} s")
    if (gaps := len(runs(log.times)) - 1) > 0:
        notes.append(f"no window spans any of its {gaps} gaps")

    checked = None
    if validation is not None:
        _check_alike(log, validation)
        validation = with_stances(validation, equations)
        validation = replace(
            validation,
            effort_is_held=log.effort_is_held,
            trusts_reversals=log.trusts_reversals,
            effort_includes_gravity=includes_gravity(validation, equations),
        )
        checked = Trace.of(validation, equations, verdict.fitted, progress).compare(verdict.fitted)
        if checked is None:
            raise LogError(f"{validation.name}: {_NO_WINDOW}")
    status, warnings = doubts(verdict, equations, fit, checked)
    warnings = (
        log.warnings + [f"{v.name}: {w}" for v in [validation] if v for w in v.warnings] + warnings
    )
    theta = verdict.fitted.copy()
    if is_free(log, equations):
        theta[equations.terms.layout.columns[:, equations.terms.library.names.index("a")]] = 1.0
        notes.append("there is no effort, so the equations are per unit inertia, and equal zero")
    model = equations.model(theta, verdict.standard_errors, status)
    times, thetas = map(np.array, zip(*history, strict=True))
    thetas = thetas[:, : equations.terms.layout.size]
    return Identification(model, equations, fit, checked, times, thetas, notes, warnings)


class _Fit(NamedTuple):
    log: Log
    verdict: Verdict
    comparison: Comparison
    history: list[tuple[float, Array]]


def _best_fit(log: Log, equations: Equations, progress: Progress) -> _Fit:
    """Where a log can be read in two ways, the second is kept if it fits far better, or as well
    and with no delay."""
    if equations.settings["system"] == "mechanical":
        return _mechanical_fit(log, equations, progress)
    first = _shifted_fit(log, equations, progress)
    if log.efforts is None:
        return first
    # Half a sample's shift shows in clean data, and a column's name may not tell.
    other = replace(log, effort_is_held=not log.effort_is_held)
    with contextlib.suppress(LogError):
        second = _shifted_fit(other, equations, progress)
        is_simpler = _is_late(first, equations) and not _is_late(second, equations)
        allowed = 1.0 / _FAR_BETTER if is_simpler else _FAR_BETTER
        if second.comparison.residual < allowed * first.comparison.residual:
            return second
    return first


def _mechanical_fit(log: Log, equations: Equations, progress: Progress) -> _Fit:
    """A joint that sticks as it turns round seems late, so a delay must show without that."""
    first = _fit(log, equations, progress)
    is_late = _is_late(first, equations)
    if is_late or first.comparison.has_outliers:
        with contextlib.suppress(LogError):
            sliding = replace(log, trusts_reversals=False)
            second = _shifted_fit(sliding, equations, progress)
            if is_late or second.comparison.residual < _FAR_BETTER * first.comparison.residual:
                return second
    return first


def _shifted_fit(log: Log, equations: Equations, progress: Progress) -> _Fit:
    """The log's first windows are formed before a delay is known, so they are formed again."""
    fit = _fit(log, equations, progress)
    for _ in range(_MOST_SHIFTS * _is_late(fit, equations)):
        before, fit = fit, _fit(log, equations, progress, fit.verdict.fitted)
        if np.abs(_delays(fit, equations) - _delays(before, equations)).max() < _SETTLED_DELAY:
            break
    return fit


def _is_late(fit: _Fit, equations: Equations) -> bool:
    return bool(_delays(fit, equations).any())


def _delays(fit: _Fit, equations: Equations) -> Array:
    if isinstance(equations, Mechanical) and equations.delay:
        return equations.delay.of(fit.verdict.fitted)
    actuation = equations.problem.actuation
    return actuation.delays(fit.verdict.fitted) if actuation else np.zeros(1)


def _fit(log: Log, equations: Equations, progress: Progress, known: Array | None = None) -> _Fit:
    """Windows are formed with the `known` θ, or else with the latest."""
    estimator = Estimator(equations.problem, equations.settings, is_live=False)
    seconds = len(log.times) * usual_step(log.times)
    review_period = min(seconds / _REVIEWS, _LONGEST_REVIEW_PERIOD)
    trace = Trace(log.name, equations.problem.layout)
    history: list[tuple[float, Array]] = []
    with np.errstate(all="ignore"):
        first = _first_guess(log, equations, review_period) if known is None else known

        def in_use() -> Array:
            return history[-1][1] if history and known is None else first

        for sample, batch in batches(log, equations, in_use):
            if batch is None:
                estimator.restart_window()
                continue
            trace.add(log.times[sample], finish(estimator.form_window(batch)))
            if estimator.seconds_since_review >= review_period:
                finish(estimator.review())
                history.append((log.times[sample], estimator.verdict.fitted))
                progress(sample / len(log.times))
        finish(estimator.review())
    verdict = estimator.verdict
    history.append((log.times[-1], verdict.fitted))
    fit = trace.compare(verdict.fitted)
    if fit is None:
        raise LogError(f"{log.name}: {_NO_WINDOW}")
    return _Fit(log, verdict, fit, history)


def _first_guess(log: Log, equations: Equations, seconds: float) -> Array:
    """A fit to the log's first seconds, which gives them their `load`."""
    problem = equations.problem
    if problem.loading is None:
        return problem.start
    estimator = Estimator(problem, equations.settings, is_live=False)
    for _, batch in batches(log, equations, lambda: problem.start):
        if batch is None:
            estimator.restart_window()
        else:
            finish(estimator.form_window(batch))
        if estimator.seconds_since_review >= seconds:
            break
    finish(estimator.review())
    return estimator.verdict.fitted


def described_joints(parameters: Mapping[str, object]) -> list[str]:
    """Those of the URDF that `parameters` give, if any."""
    text, name = description(check_values(CONTROLLER, parameters))
    try:
        return driven_joints(text) if text else []
    except ConfigError as error:
        raise ConfigError(f"{name}: {error}") from None


def _with_urdf_names(log: Log, given: Mapping[str, object]) -> Log:
    """Columns such as q1, q2, ... stand for the URDF's joints, if there are as many."""
    names = described_joints(given)
    if len(names) != len(log.joints) or set(names) & set(log.joints):
        return log
    pairs = ", ".join(f"{own} is {name}" for own, name in zip(log.joints, names, strict=True))
    return replace(log, joints=tuple(names), notes=[*log.notes, f"in the URDF's order: {pairs}"])


def _settings(log: Log, given: Mapping[str, object]) -> Settings:
    has_urdf = given.get("urdf") or given.get("robot_description")
    system = given.get("system", "mechanical" if has_urdf else log.system)
    usual = Settings(CONTROLLER)
    period = max(usual["memory.period"], _FEWEST_STEPS_PER_PERIOD * usual_step(log.times))
    window = _MECHANICAL_WINDOW if system == "mechanical" else usual["T"]
    values = {
        "system": system,
        "memory.period": min(period, 10.0),
        "T": max(window, min(period, 10.0)),
    }
    if system == "mechanical":
        # A small or slow machine may never reach the usual speed.
        speed = top_speeds(log).max()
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
    if system == "mechanical" and not log.effort_is_held:
        values["learn_actuators"] = False
    settings = Settings(CONTROLLER, {**values, "joints": log.joints})
    if len(settings.inputs()) != inputs and log.efforts is not None:
        raise LogError(f"{log.name}: has {inputs} efforts for {len(settings.inputs())} inputs")
    if system == "mechanical" and log.efforts is None:
        return Settings(
            CONTROLLER, {**settings, "library.terms": [*settings["library.terms"], "a"]}
        )
    return settings


def _check_alike(log: Log, other: Log) -> None:
    def shape(each: Log) -> str:
        efforts = 0 if each.efforts is None else each.efforts.shape[1]
        return f"{len(each.joints)} joints and {efforts} efforts"

    if shape(log) != shape(other):
        raise LogError(f"{other.name}: has {shape(other)}, and {log.name} has {shape(log)}")
