"""First-order plants, as overrides of sim.yaml. Only the plant, reference and terms change."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from spicl_ros.model.library import monomials
from spicl_ros.settings.configuration import Configuration
from spicl_ros.settings.shipped import find_config
from spicl_ros.settings.table import PLANT, REFERENCE

Overrides = dict[str, Any]

PAPER_DYNAMICS = ["-x1 - x2", "-0.5*x1 - 0.5*x2^2 - 0.5*x1^2*x2"]
PAPER_REFERENCE = ["sin(t) + 0.12*sin(3*t) - 0.04*sin(5*t)", "0.95*sin(2*t) + 0.08*sin(4*t)"]
NOISES = (0.0, 0.001, 0.01)

PENDULUM = {"library.terms": ["sin(x1)", "cos(x1)"], "dynamics": ["x2", "-9.81*sin(x1) - 0.3*x2"]}
SIX_STATES = {
    "joints": [f"x{i + 1}" for i in range(6)],
    "initial_state": 0.3,
    "dynamics": [
        f"(x{(i + 1) % 6 + 1} - x{(i - 2) % 6 + 1})*x{(i - 1) % 6 + 1} - x{i + 1} + 1"
        for i in range(6)
    ],
    "expressions": [
        f"0.8*sin({0.7 + 0.43 * i:.2f}*t + {i}) + 0.4*sin({3.9 - 0.37 * i:.2f}*t)" for i in range(6)
    ],
}
WIDE_RANGE = {"dynamics": ["-5*x1 + 0.05*x2^3", "-5*x2 + 0.05*x1^2*x2"]}
MISSING_TERM = {"dynamics": ["-x1 - x2 + 0.5*sin(4*x2)", "-0.5*x1 - 0.5*x2^2"]}
DISTURBED = {"dynamics": ["-x1 - x2 + 0.3*sin(1.37*t)", "-0.5*x1 - 0.5*x2^2"]}
CIRCLE = {"expressions": ["sin(t)", "cos(t)"]}


def example(name: str) -> Overrides:
    configuration = Configuration.read(find_config(name))
    return {**configuration.values(PLANT), **configuration.values(REFERENCE)}


def in_units(factor: float) -> Overrides:
    """The paper's plant with every state `factor` times as large."""
    return {
        "dynamics": ["-x1 - x2", f"-0.5*x1 - {0.5 / factor}*x2^2 - {0.5 / factor**2}*x1^2*x2"],
        "initial_state": 0.5 * factor,
        "expressions": [f"{factor}*({text})" for text in PAPER_REFERENCE],
        "noise": 0.01 * factor,
    }


def resting_after(seconds: float) -> Overrides:
    slowed = f"min(t, {seconds})"
    return {"expressions": [text.replace("t)", f"{slowed})") for text in PAPER_REFERENCE]}


def random_plant(seed: int, change_at: float | None = None) -> Overrides:
    """Two or three states, and one to four cubic terms in each equation.

    With `change_at`, a term of the first equation then vanishes and another appears.
    """
    random = np.random.default_rng(seed)
    joints = [f"x{i + 1}" for i in range(2 + seed % 2)]
    equations = []
    for _ in joints:
        names = random.choice(monomials(joints, 3), random.integers(2, 6), replace=False)
        sizes = random.choice([-1, 1], len(names)) * random.uniform(0.2, 1.5, len(names))
        spare, *terms = [f"{size:.3f}*{name}" for size, name in zip(sizes, names, strict=True)]
        if change_at is not None and not equations:
            terms[0] = f"{terms[0]}*step({change_at} - t) + {spare}*step(t - {change_at})"
        equations.append(" + ".join(terms))

    def sine(amplitude: float, slowest: float, fastest: float) -> str:
        size, rate = amplitude * random.uniform(0.7, 1.1), random.uniform(slowest, fastest)
        return f"{size:.3f}*sin({rate:.3f}*t + {random.uniform(0, 6.28):.2f})"

    return {
        "joints": joints,
        "dynamics": equations,
        "expressions": [
            f"{sine(0.7, 0.5, 1.5)} + {sine(0.35, 1.5, 3)} + {sine(0.15, 3, 5)}" for _ in joints
        ],
        "initial_state": random.uniform(-0.5, 0.5, len(joints)).tolist(),
        "noise": NOISES[seed % 3],
        "seed": seed,
    }


def with_gains(gains: Sequence[float]) -> Overrides:
    return {"plant_simulator.g": [repr(entry) for entry in np.diag(gains).ravel().tolist()]}


def flawed_plant(seed: int) -> tuple[Overrides, list[float]]:
    """A random plant whose inputs are late and have these gains."""
    case, random = random_plant(seed), np.random.default_rng([seed, 1])
    gains = random.uniform(0.6, 1.7, len(case["joints"])).tolist()
    return case | with_gains(gains) | {"delay": random.uniform(0.0, 0.02), "noise": 0.001}, gains


def weakening(case: Overrides, seconds: float, share: float) -> Overrides:
    """From `seconds` on, the first actuator has this `share` of its strength."""
    first, *others = case.get("dynamics", PAPER_DYNAMICS)
    rest = [f"{rate} + u{number}" for number, rate in enumerate(others, 2)]
    return case | {"dynamics": [f"{first} + (1 - {1 - share}*step(t - {seconds}))*u1", *rest]}
