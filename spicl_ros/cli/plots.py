"""Figures of runs, sweeps and identifications."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from spicl_ros.arrays import Array
from spicl_ros.cli.units import Units, with_unit
from spicl_ros.dynamics.equations import Equations
from spicl_ros.identify.batches import onward
from spicl_ros.identify.trace import Comparison
from spicl_ros.model.model import LINKS, PAYLOAD
from spicl_ros.sim.run import Run
from spicl_ros.sim.score import Score

_WIDTH = 9.0
_MOST_POINTS = 6000
_MOST_PANELS = 12
_MOST_LINES = 10
_REFERENCE_STYLE: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 0.8}


def tracking(run: Run, units: Units) -> Figure:
    figure, panels = _panels(run.joints, "time [s]")
    kept = slice(None, None, len(run.times) // _MOST_POINTS + 1)
    for joint, panel in enumerate(panels):
        unit = units.of("position", run.joints[joint])
        panel.set_ylabel(with_unit(units.state, unit))
        panel.plot(run.times[kept], run.measured[kept, joint], label="measured")
        panel.plot(run.times[kept], run.desired[kept, joint], label="desired", **_REFERENCE_STYLE)
    _legend(panels[0])
    return figure


def commands(run: Run, limits: Array, units: Units) -> Figure:
    """A limit is drawn once the command has used half of it."""
    titles = [
        f"{name}, limit {limit:g}" if math.isfinite(limit) else name
        for name, limit in zip(run.inputs, limits, strict=True)
    ]
    figure, panels = _panels(titles, "time [s]")
    for place, (panel, values) in enumerate(zip(panels, run.commands.T, strict=False)):
        panel.plot(*envelope(run.times, values), linewidth=0.8)
        panel.set_ylabel(with_unit("command", units.of("effort", run.inputs[place])))
        for limit in (-limits[place], limits[place]):
            if (values / limit).max() > 0.5:
                panel.axhline(limit, color="C3", linestyle=":")
    return figure


def envelope(times: Array, values: Array) -> tuple[Array, Array]:
    """Few enough points to draw, with every spike and all chatter kept."""
    if len(times) <= _MOST_POINTS:
        return times, values
    starts = np.arange(0, len(times), math.ceil(2 * len(times) / _MOST_POINTS))
    ends = [extreme.reduceat(values, starts) for extreme in (np.minimum, np.maximum)]
    return np.repeat(times[starts], 2), np.column_stack(ends).ravel()


def error_norms(run: Run, true_theta: Array | None, units: Units) -> Figure:
    titles = [
        with_unit("tracking error ‖e‖", units.of("position")),
        *(["parameter error ‖θ − θ̂‖"] if true_theta is not None else []),
    ]
    figure, panels = _panels(titles, "time [s]")
    kept = slice(None, None, len(run.times) // _MOST_POINTS + 1)
    _plot_logarithmic(panels[0], run.times[kept], run.error_norms[kept])
    if true_theta is not None:
        _plot_logarithmic(
            panels[1], run.theta_times, np.linalg.norm(run.thetas - true_theta, axis=1)
        )
    return figure


def coefficients(
    labels: Sequence[tuple[str, str]],
    times: Array,
    thetas: Array,
    true_theta: Array | None,
    units: Units,
) -> Figure:
    """The final terms in colour, those that came and went in grey, and true values dashed."""
    owners = [owner for owner in dict.fromkeys(owner for owner, _ in labels) if owner != LINKS]
    figure, panels = _panels(owners, "time [s]")
    truth = np.zeros(len(labels)) if true_theta is None else true_theta
    for owner, panel in zip(owners, panels, strict=False):
        own = [i for i, label in enumerate(labels) if label[0] == owner and thetas[:, i].any()]
        named = sorted((i for i in own if thetas[-1, i]), key=lambda i: -abs(thetas[-1, i]))
        colours = {}
        for place in own:
            if place in named[:_MOST_LINES]:
                name = with_unit(labels[place][1], units.of_term(*labels[place]))
                (line,) = panel.plot(times, thetas[:, place], label=_text(name))
                colours[place] = line.get_color()
            else:
                panel.plot(times, thetas[:, place], color="0.8", zorder=1)
        expected = [place for place in np.flatnonzero(truth).tolist() if labels[place][0] == owner]
        for place in expected:
            panel.axhline(truth[place], **_REFERENCE_STYLE | {"color": colours.get(place, "black")})
        panel.set_ylabel("coefficient")
        recent = thetas[len(thetas) // 2 if owner == PAYLOAD else -1 :, named]
        shown = [0.0, *recent.ravel(), *truth[expected]]
        if margin := 0.3 * np.ptp(shown):
            panel.set_ylim(min(shown) - margin, max(shown) + margin)
        _legend(panel)
    return figure


def payload(times: Array, weighed: Array, true: Array) -> Figure:
    figure, (panel,) = _panels(["payload [kg]"], "time [s]")
    panel.plot(times, weighed, label="weighed")
    panel.plot(times, true, label="true", drawstyle="steps-post", **_REFERENCE_STYLE)
    _legend(panel)
    return figure


def prediction(comparison: Comparison, equations: Equations, units: Units) -> Figure:
    beyond = "" if equations.relative_to == "zero" else f" beyond {equations.relative_to}"
    is_arm = equations.settings["system"] == "mechanical"
    quantity = "effort" if is_arm else "drift"
    # What an actuator's gain and delay explain is no part of the drift.
    actuated = 0.0 if is_arm else comparison.actuated
    pairs = zip(
        (comparison.measured - actuated).T, (comparison.predicted - actuated).T, strict=True
    )
    titles = [f"{joint}: {quantity}{beyond}" for joint in equations.joints]
    figure, panels = _panels(titles, "time [s]")
    times = onward(comparison.times)
    for name, start in comparison.starts.items():
        top = panels[0].get_xaxis_transform()
        panels[0].text(start, 1.0, f" {_text(name)}", transform=top, va="top", clip_on=True, size=8)
    for joint, panel, (measured, predicted) in zip(equations.joints, panels, pairs, strict=False):
        panel.set_ylabel(with_unit(quantity, units.of(quantity, joint) or "state/s"))
        for start in comparison.starts.values():
            panel.axvline(start, color="0.5", linestyle=":")
        panel.plot(times, measured, label="measured", linewidth=2.5, color="#9ecae1")
        panel.plot(times, predicted, label="predicted", color="black", linewidth=0.8)
        panel.plot(times, measured - predicted, label="error", color="C3", linewidth=0.8)
    if is_arm and np.isnan(comparison.measured).any():
        figure.suptitle("Gaps are where a joint may have stuck", x=1.0, ha="right", fontsize=8)
    _legend(panels[0])
    return figure


def friction(curves: dict[str, tuple[Array, Array]], units: Units) -> Figure:
    figure, panels = _panels(list(curves), "", columns=min(len(curves), 3))
    for joint, panel in zip(curves, panels, strict=False):
        panel.plot(*curves[joint])
        panel.set_xlabel(with_unit("velocity", units.of("velocity", joint)))
        panel.set_ylabel(with_unit("friction", units.of("effort", joint)))
    return figure


def sweep_errors(title: str, names: Sequence[str], series: Sequence[tuple[Array, Array]]) -> Figure:
    figure, (panel,) = _panels([title], "time [s]")
    for name, (times, values) in zip(names, series, strict=True):
        _plot_logarithmic(panel, times, values, label=_text(name), linewidth=1.0)
    _legend(panel)
    return figure


def confusion(names: Sequence[str], scores: Sequence[Score]) -> Figure:
    figure, panels = _panels(names, "identified as", columns=min(len(names), 4))
    for score, panel in zip(scores, panels, strict=False):
        counts = np.array(
            [
                [score.true_positives, score.false_negatives],
                [score.false_positives, score.true_negatives],
            ]
        )
        panel.imshow(counts, cmap="Blues", vmin=0, vmax=1.5 * counts.sum())
        for (row, column), count in np.ndenumerate(counts):
            kind = (("TP", "FN"), ("FP", "TN"))[row][column]
            panel.text(column, row, f"{kind} {count}", ha="center", va="center")
        panel.set_xticks([0, 1], ["nonzero", "zero"])
        panel.set_yticks([0, 1], ["truly\nnonzero", "truly\nzero"])
        panel.grid(False)
    return figure


def _panels(titles: Sequence[str], across: str, columns: int = 1) -> tuple[Figure, list[Any]]:
    titles = titles[:_MOST_PANELS]
    rows = math.ceil(len(titles) / columns)
    figure = Figure(
        (_WIDTH, max(3.8, 1.9 * rows + 0.5 + (columns > 1) * rows / 2)), constrained_layout=True
    )
    panels = [figure.add_subplot(rows, columns, place + 1) for place in range(len(titles))]
    for panel, title in zip(panels, titles, strict=True):
        panel.set_title(_text(title), loc="left", fontsize=10)
        panel.grid(alpha=0.3)
        panel.spines[["top", "right"]].set_visible(False)
    for panel in panels[-columns:]:
        panel.set_xlabel(across)
    return figure, panels


def _plot_logarithmic(panel: Any, times: Array, values: Array, **style: Any) -> None:
    panel.plot(times, np.where(values > 0.0, values, np.nan) if values.any() else values, **style)
    # Within one decade, a logarithmic axis has no ticks to read.
    if values.any() and values.max() > 10.0 * values[values > 0.0].min():
        panel.set_yscale("log")


def _legend(panel: Any) -> None:
    if count := len(panel.get_legend_handles_labels()[0]):
        place = {"loc": "upper left", "bbox_to_anchor": (1.0, 1.0), "ncol": count // 11 + 1}
        panel.legend(**place, frameon=False, fontsize=8)


def _text(name: str) -> str:
    """Matplotlib reads what stands between dollar signs as mathematics."""
    return name[:80].replace("$", r"\$")
