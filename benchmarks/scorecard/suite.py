"""Which runs make up a scorecard, and doing them in several processes."""

import json
import traceback
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from multiprocessing import Pool
from pathlib import Path

from benchmarks.scorecard.arms import ARMS
from benchmarks.scorecard.measures import Result, run, run_baselines
from benchmarks.scorecard.tasks import MISHAPS, ORDINARY, TASKS
from spicl_ros.threads import use_one_blas_thread

Case = tuple[str, str, int]
"""An arm, a task and a seed."""

_FIRST_HELD_OUT_SEED = 100
_PLANTS = 6
_QUALIFYING_TASK = "pick_and_place"
_SOURCES = ("arms", "plant", "plans", "events", "tasks", "baselines", "loop", "measures")


def cases(arms: Sequence[str], tasks: Sequence[str], quick: bool, held_out: bool) -> list[Case]:
    """Each arm has a few seeds. The tasks take turns at them, so that all meet each rate."""
    first, choose = _FIRST_HELD_OUT_SEED * held_out, _quick_seeds if quick else _seeds
    return [
        (arm, task, first + seed)
        for arm in arms
        for task in tasks
        for seed in choose(task, list(ARMS).index(arm), list(TASKS).index(task))
    ]


def _seeds(task: str, row: int, column: int) -> list[int]:
    count = _PLANTS if task == _QUALIFYING_TASK else 2 if task in MISHAPS else 3
    return [(row + column + i) % _PLANTS for i in range(count)]


def _quick_seeds(task: str, row: int, column: int) -> list[int]:
    """Four arms in a row have the four rates. Each mishap befalls four arms."""
    pair, geared = column % 2, (row + row // 4 + column // 2) % 2
    return [2 * pair + geared] if task in ORDINARY or (row // 4 + column) % 2 else []


def run_all(chosen: Sequence[Case], processes: int, cache: Path | None) -> Iterator[Result]:
    """The baselines come first, since they decide which plants count."""
    use_one_blas_thread()
    baselines = _read_cache(cache)
    needed = [(arm, _QUALIFYING_TASK, seed) for arm, _, seed in chosen] + list(chosen)
    missing = [case for case in dict.fromkeys(needed) if case not in baselines]
    with ExitStack() as stack:
        each = (
            map
            if processes == 1
            else stack.enter_context(Pool(processes, use_one_blas_thread)).imap
        )
        baselines |= zip(missing, each(_baselines, missing), strict=True)
        if cache is not None and missing:
            entries = list((_read_cache(cache) | baselines).items())
            cache.write_text(json.dumps({"version": _version(), "entries": entries}))
        jobs = []
        for arm, task, seed in chosen:
            if baselines[arm, _QUALIFYING_TASK, seed]["pid_copes"]:
                jobs.append(((arm, task, seed), baselines[arm, task, seed]))
            else:
                yield {"arm": arm, "task": task, "seed": seed, "skipped": "PID cannot run it"}
        yield from each(_run, jobs)


def _baselines(case: Case) -> Result:
    return run_baselines(*case)


def _run(job: tuple[Case, Result]) -> Result:
    (arm, task, seed), baselines = job
    try:
        return run(arm, task, seed, baselines=baselines)
    except Exception as error:  # one crash is a finding, and must not cost the other runs
        traceback.print_exc()
        return {"arm": arm, "task": task, "seed": seed, "error": f"raised {error!r}"}


def _read_cache(cache: Path | None) -> dict[Case, Result]:
    saved = json.loads(cache.read_text()) if cache is not None and cache.exists() else {}
    entries = saved["entries"] if saved.get("version") == _version() else []
    return {tuple(case): result for case, result in entries}


def _version() -> int:
    """It changes with any file that the baselines' results depend on."""
    folder = Path(__file__).parent
    return zlib.crc32(b"".join((folder / f"{name}.py").read_bytes() for name in _SOURCES))
