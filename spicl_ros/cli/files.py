"""What --out writes."""

import csv
import io
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from spicl_ros.arrays import Array
from spicl_ros.cli import plots
from spicl_ros.cli.findings import payload_rows, residual_rows
from spicl_ros.cli.report import gain_rows, report
from spicl_ros.cli.terminal import Rows, coefficient_rows
from spicl_ros.cli.units import Units, with_unit
from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.identify.batches import is_free
from spicl_ros.identify.friction import friction_curves
from spicl_ros.identify.identification import Identification
from spicl_ros.identify.trace import Comparison, Trace
from spicl_ros.logs.log import Log
from spicl_ros.model.model import PAYLOAD
from spicl_ros.model.status import Status
from spicl_ros.model.urdf import effort_limit
from spicl_ros.settings.table import GAINS
from spicl_ros.sim.arm_plant import ArmPlant
from spicl_ros.sim.loop import Simulation
from spicl_ros.sim.run import Run
from spicl_ros.sim.trial import Trial
from spicl_ros.sim.truth import Truth

_MASS = (PAYLOAD, "mass")
_ARM_GAINS = ("alpha", "offset_rate")
_LOG_GAINS = ("lambda", "kappa", "T")
"""The others act only in a loop."""

Figures = dict[str, tuple[str, Figure]]
"""File name → heading and figure."""


def write_run(folder: Path, simulation: Simulation, run: Run, truth: Truth) -> None:
    equations = simulation.controller.equations
    units = Units(equations)
    _write_log(folder / "run.csv", run, equations.settings["system"])
    _write_thetas(folder, run.labels, run.theta_times, run.thetas)
    run.model.save(folder / "model.yaml")
    log = Log("the run", run.joints, run.times, run.measured, run.velocities, run.commands, True)
    log.trusts_reversals = False
    figures, true_theta, fit = _payload_figure(simulation, run), truth.theta.copy(), None
    if figures:
        # The last payload is true only of the run's end, and predicts nothing before it.
        true_theta[run.labels.index(_MASS)] = 0.0
    else:
        theta = equations.with_actuators(run.thetas[-1], run.model.actuators)
        fit = Trace.of(log, equations, theta).compare(log.name, equations.problem, theta)
    history = plots.coefficients(run.labels, run.theta_times, run.thetas, true_theta, units)
    errors = plots.error_norms(run, truth.theta if truth.complete else None, units)
    figures |= {
        "tracking": ("Tracking", plots.tracking(run, units)),
        "commands": ("Commands", plots.commands(run, _command_limits(equations), units)),
        "errors": ("Error norms", errors),
        "coefficients": ("Coefficients over time", history),
        **_model_figures([log], equations, run.thetas[-1], fit, None),
    }
    is_poor = run.fault or run.model.status in (Status.POOR_FIT, Status.POORLY_EXCITED)
    gains = GAINS + _ARM_GAINS * isinstance(equations, Mechanical)
    page = report(
        f"Simulation of {simulation.name}",
        [
            f"After {run.times[-1]:.3g} s: {run.condition}",
            "Dashed lines are the true values.",
            *(f"True {line}" for line in truth.model.actuator_lines()),
            units.note,
        ],
        [run.condition] if is_poor else [],
        str(run.model),
        _with_units(coefficient_rows(run.model, truth.model, truth.complete), units),
        gain_rows(simulation.controller.settings, gains),
        _write_figures(folder, figures),
    )
    (folder / "report.html").write_text(page, encoding="utf-8")


def _command_limits(equations: Equations) -> Array:
    urdf = equations.urdf if isinstance(equations, Mechanical) else None
    unlimited = np.full(len(equations.settings.inputs()), np.inf)
    return effort_limit(equations.settings, urdf.effort if urdf else unlimited)


def _with_units(rows: Rows, units: Units) -> Rows:
    column = [units.of_term(equation, term) for equation, term, *_ in rows[1:]]
    if not any(column):
        return rows
    return [[*row, unit] for row, unit in zip(rows, ["unit", *column], strict=True)]


def _payload_figure(simulation: Simulation, run: Run) -> Figures:
    """None unless the payload changes."""
    plant = simulation.plant
    if not isinstance(plant, ArmPlant) or _MASS not in run.labels:
        return {}
    true = np.array([plant.true_coefficients(t)[PAYLOAD].get("mass", 0.0) for t in run.theta_times])
    if not np.ptp(true):
        return {}
    weighed = run.thetas[:, run.labels.index(_MASS)]
    return {"payload": ("Payload", plots.payload(run.theta_times, weighed, true))}


def write_identification(folder: Path, found: Identification) -> None:
    equations, labels = found.equations, found.equations.terms.labels
    units = Units(equations, not is_free(found.logs[0], equations))
    _write_thetas(folder, labels, found.theta_times, found.thetas)
    figures = _model_figures(found.logs, equations, found.thetas[-1], found.fit, found.validation)
    history = plots.coefficients(labels, found.theta_times, found.thetas, None, units)
    figures["coefficients"] = ("Coefficients over time", history)
    residuals = [
        f"residual on {c.name}: {c.residual:.2%}" for c in (found.fit, found.validation) if c
    ]
    page = report(
        f"Identification from {found.fit.name}",
        [f"status: {found.model.status}", *residuals, *found.notes, units.note],
        found.warnings,
        str(found.model),
        _with_units(coefficient_rows(found.model), units),
        gain_rows(found.equations.settings, _LOG_GAINS),
        _write_figures(folder, figures),
        {"Residuals": residual_rows(found), "Payloads": payload_rows(found.payloads)},
    )
    (folder / "report.html").write_text(page, encoding="utf-8")


def write_sweep(folder: Path, rows: Rows, trials: Sequence[Trial], equations: Equations) -> None:
    _write_csv(folder / "sweep.csv", rows)
    names = [f"{rows[0][0]} = {row[0]}" for row in rows[1:]]
    tracking = [(trial.times, trial.tracking_errors) for trial in trials]
    parameters = [(trial.times, trial.parameter_errors) for trial in trials]
    title = with_unit("tracking error ‖e‖", Units(equations).of("position"))
    figures = {
        "tracking_error": plots.sweep_errors(title, names, tracking),
        "parameter_error": plots.sweep_errors("parameter error ‖θ − θ̂‖", names, parameters),
        "confusion": plots.confusion(names, [trial.score for trial in trials]),
    }
    _write_figures(folder, {name: (name, figure) for name, figure in figures.items()})


def _model_figures(
    logs: Sequence[Log],
    equations: Equations,
    theta: Array,
    fit: Comparison | None,
    other: Comparison | None,
) -> Figures:
    units = Units(equations, not is_free(logs[0], equations))
    figures = {
        name: (f"{heading}: {comparison.name}", plots.prediction(comparison, equations, units))
        for name, heading, comparison in (
            ("prediction", "Measured against predicted", fit),
            ("validation", "Validation", other),
        )
        if comparison is not None and np.isfinite(comparison.measured).any()
    }
    if curves := friction_curves(logs, equations, theta):
        figures["friction"] = ("Friction curves", plots.friction(curves, units))
    return figures


def _write_figures(folder: Path, figures: Figures) -> dict[str, bytes]:
    pictures = {}
    for name, (heading, figure) in figures.items():
        with warnings.catch_warnings():
            # A name in a script that the font lacks shows as boxes, and is whole in the report.
            warnings.filterwarnings("ignore", "Glyph")
            figure.savefig(picture := io.BytesIO(), format="png", dpi=110)
        pictures[heading] = picture.getvalue()
        (folder / f"{name}.png").write_bytes(pictures[heading])
    return pictures


def _write_log(path: Path, run: Run, system: str) -> None:
    signals = [
        (run.joints, "position" if system == "mechanical" else "state", run.measured),
        (run.joints, "velocity", run.velocities),
        (run.joints, "desired", run.desired),
        (run.inputs, "command", run.commands),
    ]
    given = [(names, role, values) for names, role, values in signals if values is not None]
    header = ["time", *(f"{name}/{role}" for names, role, _ in given for name in names)]
    _write_csv(path, [header], np.column_stack([run.times, *(values for *_, values in given)]))


def _write_thetas(folder: Path, labels: list[tuple[str, str]], times: Array, thetas: Array) -> None:
    header = ["time", *(f"{equation}:{term}" for equation, term in labels)]
    _write_csv(folder / "coefficients.csv", [header], np.column_stack([times, thetas]))


def _write_csv(path: Path, texts: Iterable[list[str]], numbers: Array | None = None) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(map(_as_text, row) for row in texts)
        if numbers is not None:
            np.savetxt(file, numbers, "%.12g", ",")


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that begins like a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
