"""Everything that a user's program may name. Run on a release, it prints that release's record.

python test/support/surface.py > test/promises/released/COMMIT/surface.json
"""

import contextlib
import dataclasses
import enum
import importlib
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import spicl_ros
from spicl_ros.cli.main import main
from spicl_ros.settings.table import TABLES

CLASSES = {
    "control.controller": ["Controller"],
    "control.diagnostics": ["Diagnostics", "Level"],
    "control.modes": ["Mode"],
    "control.monitor": ["Monitor"],
    "control.signals": ["Setpoint", "State"],
    "control.trajectory": ["Trajectory"],
    "model.model": ["Model"],
    "model.status": ["Status"],
    "motion.setpoint": ["Setpoint"],
    "motion.trajectory": ["Trajectory"],
    "safety.states.state": ["State"],
}


def members(kind):
    """An enumeration's values, or each field, property and method with its arguments."""
    if issubclass(kind, enum.Enum):
        return {member.name: member.value for member in kind}
    found = {"()": arguments(kind)}
    if dataclasses.is_dataclass(kind):
        found |= {field.name: "attribute" for field in dataclasses.fields(kind)}
    for name in vars(kind).keys() - found.keys():
        if not name.startswith("_"):
            member = getattr(kind, name)
            found[name] = arguments(member) if callable(member) else "attribute"
    return found


def arguments(function):
    """Each one's place, and how many must be given."""
    given = list(inspect.signature(function).parameters.values())
    required = sum(argument.default is argument.empty for argument in given)
    return {"required": required, "places": {str(i): each.name for i, each in enumerate(given)}}


def python_names():
    errors = importlib.import_module("spicl_ros.errors")
    found = {
        f"spicl_ros.errors.{name}": {base.__name__: True for base in kind.__mro__}
        for name, kind in vars(errors).items()
        if inspect.isclass(kind) and issubclass(kind, errors.SpiclError)
    }
    for path, names in CLASSES.items():
        module = importlib.import_module(f"spicl_ros.{path}")
        found |= {f"spicl_ros.{path}.{name}": members(getattr(module, name)) for name in names}
    return {**found, "spicl_ros": dict.fromkeys(spicl_ros.__all__, True)}


def parameters():
    return {node: {name: row.kind.value for name, row in t.items()} for node, t in TABLES.items()}


def spicl(*words):
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.suppress(SystemExit):
        main([str(word) for word in words])
    return output.getvalue()


def commands():
    with tempfile.TemporaryDirectory() as folder:
        runs = {
            "sim": ["--no-ros", "--duration", 2, "--out", folder],
            "sweep": ["sim", "lambda", 1, "--duration", 1],
            "check": ["sim"],
            "identify": [Path(folder, "run.csv")],
        }
        return {
            name: {
                "flags": dict.fromkeys(re.findall(r"(?<= )--?[a-z-]+", spicl(name, "-h")), True),
                "json": dict.fromkeys(json.loads(spicl(name, *words, "--json")), True),
            }
            for name, words in runs.items()
        }


def controllers():
    found, names = {}, ("sim", "arm", "boat", "rover")
    made = {name: spicl_ros.Controller.from_yaml(name) for name in names}
    for name, controller in {**made, "monitor": spicl_ros.Monitor.from_yaml("arm")}.items():
        labels = controller.equations.terms.labels
        found[name] = {
            "theta": {str(place): ":".join(label) for place, label in enumerate(labels)},
            "diagnostics": dict.fromkeys(controller.diagnostics().values, True),
        }
    return found


PARTS = [python_names, parameters, commands, controllers]

if __name__ == "__main__":
    print(json.dumps({part.__name__: part() for part in PARTS}, indent=1, sort_keys=True))
