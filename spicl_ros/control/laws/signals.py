"""The mechanical law's signals, from the setpoint on."""

from dataclasses import dataclass

from spicl_ros.arrays import Array, Floats
from spicl_ros.motion.setpoint import Setpoint
from spicl_ros.safety.fault import Fault
from spicl_ros.safety.states.state import as_floats, is_sane


@dataclass(slots=True)
class Signals:
    """The law's symbols. `v_mean` is (v + v_r)/2. `feedback` is −D·s, with the `rotors`' part."""

    q_d: Array
    v_d: Array
    a_d: Array
    q: Array
    v: Array
    v_mean: Array
    a_r: Array
    s: Array
    rotors: Array
    feedback: Array


def read_setpoint(setpoint: Setpoint, zeros: Floats) -> tuple[Floats, Floats, Floats]:
    q_d = as_floats(setpoint.position, len(zeros), "the setpoint's position")
    v_d = as_floats(setpoint.velocity, len(zeros), "the setpoint's velocity")
    a_d = zeros
    if setpoint.acceleration is not None:
        a_d = as_floats(setpoint.acceleration, len(zeros), "the setpoint's acceleration")
    if not is_sane(q_d + v_d + a_d):
        raise Fault("the setpoint is not finite")
    return q_d, v_d, a_d
