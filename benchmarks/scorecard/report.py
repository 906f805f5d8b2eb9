"""The results as Markdown tables, and the runs that miss a target."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from benchmarks.scorecard.arms import ARMS
from benchmarks.scorecard.measures import COMPARED, Result, is_weighed
from benchmarks.scorecard.plant import RATES
from benchmarks.scorecard.tasks import CYCLE, MISHAPS, ORDINARY
from benchmarks.table import print_table

THROW = 0.5
LARGEST_PHANTOM = 1 / 3
LEAST_GAIN_ON_PID, LEAST_GAIN_ON_OBSERVER = 5.0, 2.0

Results = Sequence[Result]
Row = dict[str, object]


def print_report(results: Results) -> None:
    for result in results:
        if "error" in result or "skipped" in result:
            print(f"{_name(result)}: {result.get('error') or result['skipped']}\n")
    results = [result for result in results if "fault" in result]
    ordinary = [result for result in results if result["task"] in ORDINARY]
    compared = [result for result in results if result["task"] in COMPARED]
    picks = _where(results, task="pick_and_place")
    everything = {"all": ordinary}
    _section("Ordinary work", _ordinary, _by(ordinary, "task", ORDINARY) | everything)
    _section("By arm and rate", _ordinary, _by(ordinary, "arm", ARMS) | _by_rate(ordinary))
    groups = _by(compared, "task", COMPARED) | _by_rate(compared) | {"all": compared}
    _section("Tracking: median (worst)", _tracking, groups)
    _section("Tracking on geared arms", _tracking, _by(_where(compared, geared=True), "arm", ARMS))
    groups = {
        "pick and place, first cycle": _weighings(picks, slice(CYCLE)),
        "pick and place, later": _weighings(picks, slice(CYCLE, None)),
        "later, geared": _weighings(_where(picks, geared=True), slice(CYCLE, None)),
        "first_heavy": _weighings(_where(results, task="first_heavy"), slice(None)),
    }
    _section("Weighing", _weighing, groups)
    _section("Mishaps: median (worst)", _mishaps, _by(results, "task", MISHAPS))


def print_misses(results: Results) -> None:
    for result in results:
        if found := misses(result):
            print(f"{_name(result)}: {'; '.join(found)}")


def misses(result: Result) -> list[str]:
    if "fault" not in result:
        return [result["error"]] if "error" in result else []
    hold = result["fault"] and f"hold at {result['held_at']:.2f} s: {result['fault']}"
    if result.get("failed_before"):
        return [f"failed before the mishap, {hold or 'lost'}"]
    if result["task"] in MISHAPS:
        keys = ("onset", "over_plan", "last_speed", "rms_before", "rms_after", "mass_after")
        figures = ", ".join(f"{key} {result[key]:.3g}" for key in keys if result.get(key))
        return [] if result["caught"] else [f"missed ({figures})", hold or "no hold"]
    found = [hold] if hold else []
    if result["over_plan"] >= THROW:
        found.append(f"thrown, {result['over_plan']:.2f} rad/s at {result['over_plan_at']:.2f} s")
    if result.get("phantom", 0.0) > LARGEST_PHANTOM * result["rated_load"]:
        found.append(f"phantom load of {result['phantom']:.3g} kg")
    for baseline, least in ("pid", LEAST_GAIN_ON_PID), ("observer", LEAST_GAIN_ON_OBSERVER):
        if baseline == "pid" or result["geared"]:
            gains = _gains([result], baseline)
            found += [f"only {gain:.2g} times below {baseline}" for gain in gains if gain < least]
    if result["task"] == "pick_and_place":
        found += [
            f"move {move} weighs {true:.3g} kg as {mass:.3g} ± {deviation:.2g}"
            for move, (true, mass, deviation) in enumerate(result.get("weighings", ()))
            if move >= CYCLE and not is_weighed(true, mass, result["rated_load"])
        ]
    return found


def _ordinary(results: Results) -> Row:
    empty = [result for result in results if "phantom" in result]
    phantoms = [result["phantom"] / result["rated_load"] for result in empty]
    nones, readings = (sum(_values(empty, key)) for key in ("readings_of_none", "readings"))
    return {
        "runs": len(results),
        "throws": sum(result["over_plan"] >= THROW for result in results),
        "rad/s over plan": _spread(_values(results, "over_plan"), max),
        "false holds": sum(bool(result["fault"]) for result in results),
        "blame gravity": sum(map(_blames_gravity, results)),
        "phantoms over ⅓": _count([phantom > LARGEST_PHANTOM for phantom in phantoms]),
        "phantom / rating": _spread(phantoms, max),
        "read as none": f"{nones / readings:.0%}" if readings else "",
    }


def _tracking(results: Results) -> Row:
    return {
        "runs": len(results),
        "held": sum(result["rms"] is None for result in results),
        "RMS mrad": _spread([1e3 * rms for rms in _values(results, "rms")], max),
        "times below PID": _spread(_gains(results, "pid"), min),
        "times below the observer": _spread(_gains(results, "observer"), min),
    }


def _weighing(weighings: Sequence[Sequence[float]]) -> Row:
    true, mass, deviation, rating = np.transpose(weighings)
    error, close, is_part = np.abs(mass - true), is_weighed(true, mass, rating), true > 0.0
    return {
        "parts": int(is_part.sum()),
        "within 10% + 5% of rating": _share(close[is_part]),
        "within 2 σ": _share((error <= 2.0 * deviation)[is_part]),
        "error / rating": _spread((error / rating)[is_part].tolist(), max),
        "σ / rating": _spread((deviation / rating)[is_part].tolist(), max),
        "empty hands": int((~is_part).sum()),
        "within 5% of rating": _share(close[~is_part]),
    }


def _mishaps(results: Results) -> Row:
    met = [result for result in results if not result.get("failed_before")]
    return {
        "runs": len(results),
        "failed before": len(results) - len(met),
        "caught or recovered": _count(_values(met, "caught")),
        "at 100 Hz": _count(_values(_where(met, rate=100), "caught")),
        "holds": sum(bool(result["fault"]) for result in met),
        "blame gravity": sum(map(_blames_gravity, met)),
        "s to hold": _spread(_values(met, "time_to_hold"), max),
        "rad/s over plan": _spread(_values(met, "over_plan"), max),
        "re-weighed": _count(_values(met, "reweighed")),
    }


def _section(title: str, row: Callable[[Any], Row], groups: dict[str, Any]) -> None:
    if rows := [{"": name, **row(group)} for name, group in groups.items() if group]:
        print(f"### {title}\n")
        print_table(rows)


def _name(result: Result) -> str:
    rate = f" ({result['rate']} Hz)" if "rate" in result else ""
    return f"{result['arm']} {result['task']} {result['seed']}{rate}"


def _blames_gravity(result: Result) -> bool:
    return "driver_compensates_gravity" in result["fault"]


def _gains(results: Results, baseline: str) -> list[float]:
    key = f"{baseline}_rms"
    return [result[key] / result["rms"] for result in results if result["rms"] and result[key]]


def _weighings(results: Results, moves: slice) -> list[list[float]]:
    return [[*row, r["rated_load"]] for r in results for row in r.get("weighings", [])[moves]]


def _where(results: Results, **wanted: object) -> list[Result]:
    return [result for result in results if wanted.items() <= result.items()]


def _by(results: Results, key: str, names: Iterable[str]) -> dict[str, Results]:
    return {name: _where(results, **{key: name}) for name in names}


def _by_rate(results: Results) -> dict[str, Results]:
    return {f"{rate} Hz": _where(results, rate=rate) for rate in RATES}


def _values(results: Results, key: str) -> list[Any]:
    return [result[key] for result in results if result.get(key) is not None]


def _spread(values: Sequence[float], worst: Callable[[Sequence[float]], float]) -> str:
    return f"{np.median(values):.3g} ({worst(values):.3g})" if values else ""


def _count(flags: Sequence[bool]) -> str:
    return f"{sum(flags)} of {len(flags)}" if flags else ""


def _share(flags: Any) -> str:
    return f"{np.mean(flags):.0%}" if len(flags) else ""
