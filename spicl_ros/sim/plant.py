"""What a simulated plant offers, and the choice of one."""

from typing import Protocol

from spicl_ros.arrays import Array
from spicl_ros.errors import ConfigError
from spicl_ros.model.urdf import Urdf
from spicl_ros.safety.states.state import State
from spicl_ros.settings.settings import Settings
from spicl_ros.settings.vehicle import STAMPED_COMMANDS, is_vehicle
from spicl_ros.sim.arm_plant import ArmPlant
from spicl_ros.sim.first_order.expression_plant import ExpressionPlant


class Plant(Protocol):
    joints: tuple[str, ...]
    inputs: tuple[str, ...]
    period: float

    @property
    def time(self) -> float:
        """Simulated seconds since the start."""

    @property
    def position(self) -> Array:
        """The true position, for scores. The controller gets `measure`."""

    def measure(self) -> State:
        """The sensors' reading. Each call draws new noise."""

    def advance(self, command: Array | None) -> None:
        """Apply a command for one period. With None, none has come yet and the plant stands."""


def make_plant(settings: Settings) -> Plant:
    check_pacing(settings)
    urdf = Urdf.from_settings(settings)
    if (urdf is None) == (settings["system"] == "mechanical") or (urdf and settings["dynamics"]):
        raise ConfigError(
            "plant_simulator needs dynamics if system is first_order, or a urdf if mechanical"
        )
    return ExpressionPlant(settings) if urdf is None else ArmPlant(settings, urdf)


def check_pacing(settings: Settings) -> None:
    if settings["lock_step"] and settings["command_message"] not in STAMPED_COMMANDS:
        stamped = "twist_stamped or wrench_stamped" if is_vehicle(settings) else "joint_state"
        raise ConfigError(f"command_message: lock_step needs {stamped}, which has a stamp")
    if not (settings["lock_step"] or settings["real_time_factor"]):
        raise ConfigError("real_time_factor: must be above 0 when lock_step is false")
