"""An identified model, written into a copy of its URDF for simulators."""

from pathlib import Path
from typing import NamedTuple

from spicl_ros.arrays import Array
from spicl_ros.dynamics.equations import Equations
from spicl_ros.dynamics.mechanical import Mechanical
from spicl_ros.errors import ConfigError
from spicl_ros.identify.urdf_export.document import Document
from spicl_ros.identify.urdf_export.inertials import Inertials
from spicl_ros.model.model import LINKS, PAYLOAD, Model, format_sum
from spicl_ros.model.urdf import description
from spicl_ros.model.urdf_file import urdf_path

_FRICTION, _DAMPING = "sign(v)", "v"
_MEANINGS = {
    "a": "the rotor's inertia, which MuJoCo calls armature",
    "1": "an offset",
    "q": "a spring",
    "abs(v)": "damping that depends on the direction",
    "v*abs(v)": "damping that changes with speed",
    "sign(v)*exp(-10*abs(v))": "friction at low speed",
    "load": "an error in the torque constant",
    "abs(load)*sign(v)": "friction that grows with load",
}
_IF_NEGATIVE = {
    "a": "less inertia than the links have",
    _FRICTION: "negative friction, written as 0",
    _DAMPING: "negative damping, written as 0",
}


class UrdfCopy(NamedTuple):
    """The copy's text, and a line for each thing that it could not hold."""

    text: str
    not_in_urdf: list[str]


def urdf_copy(equations: Equations, model: Model, folder: Path | None = None) -> UrdfCopy:
    """Relative paths to meshes are mended for the `folder` that the copy goes to."""
    if not isinstance(equations, Mechanical) or equations.urdf is None:
        raise ConfigError("there is no URDF to copy")
    document = Document(description(equations.settings)[0])
    # The terms stand for all of a joint's friction, with its mimics', whatever the URDF says.
    unknown = [joint for joint in model.joints if model.factors and joint not in model.factors]
    for joint in (joint for joint, *_ in equations.urdf.couplings if joint not in unknown):
        row = model.coefficients.get(joint, {})
        document.set_dynamics(joint, *(max(row.get(t, 0.0), 0.0) for t in (_FRICTION, _DAMPING)))
    inertials = Inertials(document, equations.urdf, model)
    of_bodies = inertials.write()
    listed = _other_terms(model, inertials.rotors) + of_bodies
    listed += [f"the friction of {joint}, whose factor is not known" for joint in unknown]
    if folder is not None and equations.settings["urdf"]:
        document.move(urdf_path(equations.settings["urdf"]).parent, folder)
    remarks = [f"status: {model.status}", *(f"not in this file: {line}" for line in listed)]
    return UrdfCopy(document.text(remarks), listed)


def _other_terms(model: Model, rotors: Array) -> list[str]:
    """A line for each kind of term, with each joint's value."""
    kinds: dict[str, list[str]] = {}
    for joint, rotor in zip(model.joints, rotors.tolist(), strict=True):
        for term, value in (model.coefficients[joint] | ({"a": rotor} if rotor else {})).items():
            if value < 0.0 or term not in (_FRICTION, _DAMPING):
                meaning = (_MEANINGS | _IF_NEGATIVE if value < 0.0 else _MEANINGS).get(term)
                kind = f"{meaning or 'a further term'} ({term})"
                kinds.setdefault(kind, []).append(f"{joint} = {value:.4g}")
    motors = [
        f"a shared motor ({name}): {format_sum(row)}"
        for name, row in model.coefficients.items()
        if row and name not in (*model.joints, PAYLOAD, LINKS)
    ]
    lines = [f"{kind}: {', '.join(values)}" for kind, values in kinds.items()]
    return lines + motors + model.actuator_lines()
