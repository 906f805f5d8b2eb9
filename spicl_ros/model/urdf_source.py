"""When the URDF is left to the `robot_description` topic."""

from pathlib import Path

from spicl_ros.model.model import Model
from spicl_ros.settings.settings import Settings

PATIENCE = 10.0
"""Seconds for which a node waits for the topic."""

_OTHER_SOURCES = ("urdf", "robot_description", "initial_model")


def needs_topic(settings: Settings) -> bool:
    """Whether a mechanical system has neither a URDF nor a starting model that does without."""
    if settings["system"] != "mechanical" or any(map(settings.get, _OTHER_SOURCES)):
        return False
    file = settings.get("model_file", "")
    return not Path(file).is_file() or Model.load(file).relative_to == "urdf"
