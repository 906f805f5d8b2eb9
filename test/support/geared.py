"""Our own arm with real gears, at work."""

from dataclasses import replace

import pytest

from benchmarks import arms
from benchmarks.geared import Job


def job(seed=1, seconds=None, cycles=3, gains=None, **plant):
    """`gains` replace the usual ones, which include each joint's inertia."""
    pytest.importorskip("mujoco")
    pytest.importorskip("pinocchio")
    arm = arms.arms(None)[0]
    made = Job.of(arm if gains is None else replace(arm, gains=gains), seed, cycles, **plant)
    return replace(made, case=replace(made.case, duration=seconds or made.case.duration))


def at(plant, t):
    return abs(plant.time - t) < plant.period / 2
