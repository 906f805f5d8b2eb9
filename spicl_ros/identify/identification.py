"""A model from some logs of one machine, and all that is said of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spicl_ros.arrays import Array
from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.errors import ConfigError, LogError, counted
from spicl_ros.identify.batches import is_free, runs
from spicl_ros.identify.checks.links import corrections, loose_level
from spicl_ros.identify.checks.status import doubts
from spicl_ros.identify.gravity import includes_gravity
from spicl_ros.identify.payloads import Carried, carried
from spicl_ros.identify.pieces import Piece
from spicl_ros.identify.setup import check_alike, equations_for, repeats, with_urdf_names
from spicl_ros.identify.stances import with_stances
from spicl_ros.identify.study import Study, study
from spicl_ros.identify.survey.currents import of_currents
from spicl_ros.identify.trace import Comparison
from spicl_ros.identify.validation import validate
from spicl_ros.logs.log import Log, Progress, no_progress
from spicl_ros.model.model import Model
from spicl_ros.model.status import Status


@dataclass(frozen=True)
class Identification:
    """The model, how it compares with the logs, and θ (reviews, p) as they went on.

    The model's payload is the last of `payloads`.
    """

    logs: list[Log]
    model: Model
    equations: Equations
    fit: Comparison
    validation: Comparison | None
    theta_times: Array
    thetas: Array
    payloads: list[Carried]
    notes: list[str]
    warnings: list[str]


def identify(
    logs: Log | Sequence[Log],
    parameters: Mapping[str, object] | None = None,
    validation: Log | None = None,
    progress: Progress = no_progress,
    known_payloads: Sequence[float] = (),
) -> Identification:
    """`parameters` are the controller's. Those that are not given are chosen to suit the logs."""
    given, logs = parameters or {}, [logs] if isinstance(logs, Log) else logs
    count, every = len(logs), [*logs, *([validation] if validation else [])]
    for other in every[1:]:
        check_alike(every[0], other)
    for number, log in enumerate(logs):
        if said := repeats(logs[:number], log):
            raise LogError(f"{said}, and would count twice; name it once")
    every = [with_urdf_names(log, given) for log in every]
    equations = equations_for(every[:count], given)
    masses = _stated_masses(known_payloads, equations, count)
    every = [_prepared(log, equations) for log in every]
    whole = [Piece(log, number) for number, log in enumerate(every[:count])]
    found = study(whole, equations, given, masses, progress)
    checked, weighed = validate(every[-1], found, progress) if validation else (None, [])

    fitted = found.fitted
    status, doubted = doubts(fitted, checked)
    model, unscaled = _model(found, status)
    notes = _of_each(every[:count], "notes") + _notes(found, model) + weighed
    warnings = _of_each(every[:count], "warnings")
    warnings += [f"{log.name}: {text}" for log in every[count:] for text in log.warnings]
    if validation and (said := repeats(logs, validation)):
        notes.append(f"{said}, so the validation tests nothing")
    times, thetas = map(np.array, zip(*fitted.history, strict=True))
    return Identification(
        every[:count],
        model,
        fitted.equations,
        fitted.comparison,
        checked,
        times,
        thetas[:, : fitted.equations.terms.layout.size],
        carried(fitted.pieces, fitted.equations),
        notes,
        warnings + doubted + unscaled,
    )


def _stated_masses(masses: Sequence[float], equations: Equations, logs: int) -> Sequence[float]:
    if not masses and equations.settings["known_payload"] >= 0.0:
        masses = [equations.settings["known_payload"]] * logs
    for mass in masses:
        if not np.isfinite(mass):
            raise ConfigError(f"known_payload: must be a number of kg, not {mass}")
        if not isinstance(equations, Mechanical):
            raise ConfigError("known_payload: needs a urdf")
        equations.check_known_payload(mass)
    return masses


def _prepared(log: Log, equations: Equations) -> Log:
    log = with_stances(log, equations)
    notes, has_gravity = [*log.notes], includes_gravity(log, equations)
    if has_gravity:
        notes.append("the effort includes the gravity torque that the driver adds")
    if (gaps := len(runs(log.times)) - 1) > 0:
        notes.append(f"has {counted(gaps, 'gap')} in time, which no window spans")
    warnings = [*log.warnings]
    if isinstance(equations, Mechanical) and log.efforts is not None and log.efforts.any():
        is_undriven = ~log.efforts.any(axis=0) & (np.ptp(log.positions, axis=0) > 0.0)
        if names := ", ".join(np.array(log.joints)[is_undriven]):
            warnings.append(f"the effort of {names} is always 0, which is taken to mean no motor")
    return replace(log, effort_includes_gravity=has_gravity, notes=notes, warnings=warnings)


def _of_each(logs: Sequence[Log], kind: str) -> list[str]:
    """What holds for all the logs is said once, and the rest with its log's name."""
    said = [getattr(log, kind) for log in logs]
    common = [text for text in said[0] if all(text in texts for texts in said)]
    pairs = zip(logs, said, strict=True)
    return common + [f"{log.name}: {t}" for log, texts in pairs for t in texts if t not in common]


def _notes(found: Study, model: Model) -> list[str]:
    equations, log = found.fitted.equations, found.fitted.pieces[0].log
    notes = [f"system: {equations.settings['system']}; windows of {equations.settings['T']:.3g} s"]
    if not log.trusts_reversals:
        notes.append("left out the windows in which a joint turns round, since it sticks there")
    if is_free(log, equations):
        notes.append("there is no effort, so the equations are per unit inertia, and equal zero")
    motors = [motor for motor in found.motors if motor in model.coefficients]
    notes += [f"found a shared motor, which turns with {motor}" for motor in motors]
    if found.factors is not None:
        notes.append("the effort is a current, whose factors rest on the URDF's masses")
    return notes + corrections(found.fitted) + loose_level(found.fitted)


def _model(found: Study, status: Status) -> tuple[Model, list[str]]:
    """With a warning for what is not in units of effort."""
    equations, assessment = found.fitted.equations, found.fitted.assessment
    theta = assessment.fitted.copy()
    if is_free(found.fitted.pieces[0].log, equations):
        theta[equations.terms.layout.columns[:, equations.terms.library.names.index("a")]] = 1.0
    model = equations.model(theta, assessment.standard_errors, status)
    for motor in found.motors:
        # The survey only suspected it, and the fit has given it no term.
        if not model.coefficients.get(motor):
            model.coefficients.pop(motor, None)
            model.uncertainties.pop(motor, None)
    if found.factors is not None:
        return of_currents(model, found.factors)
    is_current = equations.settings["effort_unit"] == "current"
    unscaled = "the effort is a current, and so are the equations; give --urdf to have torques"
    return model, [unscaled] * is_current
