"""The form of a machine's equations, and what the settings say about their coefficients."""

import math
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from spicl_ros.arrays import Array, Mask
from spicl_ros.dynamics.terms import Table, Terms
from spicl_ros.errors import ConfigError, ExpressionError, ModelFileError
from spicl_ros.estimation.estimator import SparseEstimator
from spicl_ros.estimation.problem import Problem, Projection
from spicl_ros.model.expression import parse
from spicl_ros.model.model import Model
from spicl_ros.model.status import Status
from spicl_ros.settings.settings import Settings


class Equations:
    """A subclass builds `terms`, with those of the `saved` model among them, then `problem`."""

    terms: Terms
    problem: Problem
    relative_to: str

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.joints = settings.joints()
        self.saved = _saved_model(settings)
        self.impossible: list[str] = []
        """The terms of the starting model that no machine could have, and were left out."""

    def model(self, theta: Array, uncertainties: Array, status: Status) -> Model:
        kept = np.abs(theta) > self.settings["sparsity.threshold"]
        return Model(
            self.settings["system"],
            self.joints,
            self.terms.table(theta, kept),
            self.terms.table(uncertainties, kept),
            status,
            self.relative_to,
        )

    def with_actuators(self, theta: Array, actuators: Table) -> Array:
        """From the terms' coefficients to all of θ. Actuators default to the start's."""
        return theta

    def model_of(self, estimator: SparseEstimator) -> Model:
        """What a running estimator has now."""
        return self.model(estimator.theta, estimator.uncertainties, estimator.status)

    def _extra_terms(self, variables: tuple[str, ...], but: Collection[str] = ()) -> list[str]:
        """The user's terms, and the saved model's, which may have had a larger library."""
        rows = [self.saved.coefficients[joint] for joint in self.joints] if self.saved else []
        saved = list(dict.fromkeys(term for row in rows for term in row if term not in but))
        try:
            for term in saved:
                parse(term, variables)
        except ExpressionError as error:
            raise ModelFileError(f"{self.settings['model_file']}: {error}") from None
        return [*self.settings["library.terms"], *saved]

    def _start(self, nearest_possible: Projection | None = None) -> tuple[Array, Array]:
        """The starting model and its uncertainties, which are as large as it if none are known."""
        settings, saved = self.settings, self.saved
        start = self.terms.from_expressions(settings["initial_model"] or ["0"])
        errors = np.zeros_like(start)
        if saved is not None:
            if saved.relative_to not in ("", self.relative_to):
                raise ModelFileError(
                    f"{settings['model_file']}: its terms add to {saved.relative_to}, "
                    f"and this configuration's to {self.relative_to}"
                )
            try:
                start, errors = map(self.terms.vector, (saved.coefficients, saved.uncertainties))
            except ExpressionError as error:
                raise ModelFileError(f"{settings['model_file']}: {error}") from None
        if nearest_possible is not None:
            # An impossible value says nothing, and the set's edge would be the boldest guess.
            given, start = start, nearest_possible(start * (nearest_possible(start) == start))
            self.impossible = self.terms.names(start != given)
            errors[start != given] = 0.0
        if not math.hypot(*start) <= settings["projection.radius"] + settings["projection.margin"]:
            raise ConfigError(
                f"projection.radius: must be at least the starting model's norm, "
                f"{math.hypot(*start):g}"
            )
        return start, np.where(errors > 0.0, errors, np.abs(start))

    def _prices(self, usual: Array) -> Array:
        exempt: Mask = self.terms.exempt(self.settings["sparsity.exempt"])
        return np.where(exempt, 0.0, usual)


def load_for(joints: Sequence[str], path: str | Path) -> Model:
    """A model file, which must be of these joints."""
    model = Model.load(path)
    if set(model.joints) != set(joints):
        raise ModelFileError(f"{path}: is for the joints {list(model.joints)}, not {list(joints)}")
    return model


def _saved_model(settings: Settings) -> Model | None:
    if not settings["model_file"]:
        if settings["save_on_exit"]:
            raise ConfigError("save_on_exit: needs a model_file")
        return None
    path = Path(settings["model_file"]).expanduser()
    if not path.parent.is_dir():
        raise ModelFileError(f"{path}: its folder does not exist")
    if not path.exists():
        return None
    model = load_for(settings.joints(), path)
    if model.system != settings["system"]:
        raise ModelFileError(f"{path}: is for a {model.system} system, not {settings['system']}")
    return model
