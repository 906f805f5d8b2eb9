"""Every parameter of every node. YAML checks, ROS declarations and the docs all come from here."""

from dataclasses import replace

from spicl_ros.settings.controller_table import CONTROLLER_PARAMETERS, priority
from spicl_ros.settings.parameter import Kind, Parameter

CONTROLLER = "spicl_controller"
PLANT = "plant_simulator"
REFERENCE = "reference_generator"
WATCHDOG = "watchdog"
MONITOR = "spicl_monitor"

GAINS = ("K", "Gamma", "gamma", "lambda", "kappa", "T")

# fmt: off
_PLANT = (
    Parameter("dynamics", Kind.EXPRESSIONS, (),
              "One expression per state, of the states and t: the drift, to which g·u is added. "
              "If any names an input (u1, u2, ...), they are the whole right-hand side."),
    Parameter("g", Kind.EXPRESSIONS, (), "The true input matrix by rows. Empty: the identity."),
    Parameter("initial_state", Kind.NUMBERS, 0.0, "Where each state or joint starts."),
    Parameter("rate", Kind.NUMBER, 200.0, "States published per simulated second.",
              unit="Hz", at_least=1.0, at_most=10_000.0),
    Parameter("noise", Kind.NUMBERS, 0.0,
              "Standard deviation of the Gaussian noise on each measured position.", at_least=0.0),
    Parameter("noise_filter", Kind.NUMBER, 0.0,
              "First order: the noise is low-passed with this time constant, and keeps its size. "
              "0: white.",
              unit="s", at_least=0.0, at_most=10.0),
    Parameter("velocity_noise", Kind.NUMBERS, 0.0, "Arm: the same for each measured velocity.",
              at_least=0.0),
    Parameter("encoder_step", Kind.NUMBERS, 0.0,
              "Arm: measured positions are whole multiples of this. 0: exact.", at_least=0.0),
    Parameter("velocity_filter", Kind.NUMBER, 0.0,
              "Arm: velocities are differences of the measured positions, low-passed with this "
              "time constant. 0: the true velocities.",
              unit="s", at_least=0.0, at_most=1.0),
    Parameter("lag", Kind.NUMBER, 0.0, "The time constant with which actuators follow a command.",
              unit="s", at_least=0.0, at_most=1.0),
    Parameter("delay", Kind.NUMBER, 0.0, "How long a command takes to act.",
              unit="s", at_least=0.0, at_most=1.0),
    Parameter("friction", Kind.NUMBERS, (), "Arm: Coulomb friction. Empty: the URDF's.",
              unit="N·m or N", at_least=0.0),
    Parameter("stribeck", Kind.NUMBERS, 0.0,
              "Arm: the share by which friction is higher at rest. It fades over about 0.1 rad/s.",
              at_least=0.0),
    Parameter("load_friction", Kind.NUMBERS, 0.0,
              "Arm: Coulomb friction grows by this share of the effort that the gear passes on.",
              at_least=0.0, at_most=0.5),
    Parameter("ripple", Kind.NUMBERS, 0.0,
              "Arm: an effort of this share of `friction` that swings 20 times in each turn.",
              at_least=0.0, at_most=1.0),
    Parameter("gear_frequency", Kind.NUMBER, 0.0,
              "Arm: each gear is a spring, on which its joint's whole inertia would ring at this "
              "frequency in the first pose. 0: rigid gears.",
              unit="Hz", at_least=0.0, at_most=100.0),
    Parameter("torque_error", Kind.NUMBER, 0.0,
              "Arm: each motor's effort is off its command by a random share of up to this.",
              at_least=0.0, at_most=0.9),
    Parameter("damping", Kind.NUMBERS, (), "Arm: viscous friction. Empty: the URDF's.",
              at_least=0.0),
    Parameter("armature", Kind.NUMBERS, 0.0, "Arm: rotor inertia, as the joint feels it.",
              unit="kg·m² or kg", at_least=0.0),
    Parameter("mass_error", Kind.NUMBER, 0.0,
              "Arm: each link's mass is off the URDF's by a random share of up to this.",
              at_least=0.0, at_most=0.9),
    Parameter("payload", Kind.NUMBER, 0.0, "Arm: the mass in the gripper.",
              unit="kg", live=True, at_least=0.0, slider=(0.0, 5.0)),
    Parameter("payload_position", Kind.NUMBERS, 0.0,
              "Arm: the payload's centre, x, y and z in the frame of payload_link.", unit="m"),
    Parameter("payload_changes", Kind.NUMBERS, (),
              "Arm: pairs of a time and the payload from then on.", unit="s, kg", at_least=0.0),
    Parameter("pushes", Kind.NUMBERS, (),
              "Arm: groups of a time, a duration, and a force on payload_link along the world's "
              "x, y and z.",
              unit="s, s, N"),
    Parameter("repeat_after", Kind.NUMBER, 0.0,
              "Arm: payload_changes and pushes begin again after this long. 0: never.",
              unit="s", at_least=0.0),
    Parameter("effort_includes_gravity", Kind.FLAG, False,
              "Arm: the measured effort includes what the driver adds, as a torque sensor's does."),
    Parameter("seed", Kind.INTEGER, 0, "Seed of the noise and of an arm's flaws.", at_least=0),
    Parameter("duration", Kind.NUMBER, 30.0,
              "How long spicl sim and spicl sweep simulate.", unit="s", above=0.0, at_most=1e6),
    Parameter("stop_at_duration", Kind.FLAG, False,
              "The node stops simulating at `duration`, as in spicl sim. False: it runs on."),
    Parameter("lock_step", Kind.FLAG, True,
              "Wait for the command that answers each state. False runs freely, as a robot does."),
    Parameter("real_time_factor", Kind.NUMBER, 1.0,
              "Simulated seconds per second. 0: as fast as possible, in lock-step only.",
              live=True, at_least=0.0, slider=(0.0, 10.0)),
    Parameter("publish_clock", Kind.FLAG, False,
              "Publish the simulated time on /clock, for nodes with use_sim_time."),
    priority(50),
)

_REFERENCE = (
    Parameter("expressions", Kind.EXPRESSIONS, (),
              "The desired position of each joint, as an expression of t."),
    Parameter("excite", Kind.FLAG, False,
              "In place of expressions, move each joint in sines about where it stands, inside "
              "the URDF's limits, or send a vehicle random steps. Nothing checks for collisions."),
    Parameter("amplitude", Kind.NUMBERS, 0.5, "Excite: the farthest from the centre.",
              unit="rad or m", at_least=0.0),
    Parameter("speed", Kind.NUMBERS, 1.0,
              "Excite: the highest speed, and never more than half the URDF's limit.",
              unit="rad/s or m/s", above=0.0),
    Parameter("poses", Kind.NUMBERS, (),
              "In place of expressions, go round these poses: every joint's position in the "
              "first, then in the second, and so on. Nothing checks for collisions.",
              unit="rad or m"),
    Parameter("move_time", Kind.NUMBER, 1.5, "Poses: the duration of each move.",
              unit="s", at_least=0.05, at_most=3600.0),
    Parameter("rest_time", Kind.NUMBER, 0.7, "Poses: the rest at each.",
              unit="s", at_least=0.0, at_most=3600.0),
    Parameter("ease_in", Kind.NUMBER, 2.0,
              "Mechanical: the least time taken to blend in from where the arm stands.",
              unit="s", above=0.0),
    Parameter("seed", Kind.INTEGER, 0, "Excite: seed of a vehicle's steps.", at_least=0),
)

_WATCHDOG = (
    Parameter("timeout", Kind.NUMBER, 0.03,
              "Take over when a state has gone this long without a command.",
              unit="s", live=True, at_least=0.001, at_most=10.0),
    priority(45),
)

_MONITOR = (
    Parameter("reference_model", Kind.TEXT, "",
              "A saved model to compare each joint's friction with. Empty: model_file, as it was "
              "at the start.",
              is_path=True),
    Parameter("friction_tolerance", Kind.NUMBER, 0.25,
              "Warn when a joint's friction is off the reference's by more than this share. "
              "0: never.",
              live=True, at_least=0.0, slider=(0.0, 1.0)),
)
# fmt: on

_ARM = ("system", "urdf", "robot_description")
SHARED = {
    PLANT: ("joints", "inputs", "state_message", "command_message", *_ARM, "payload_link",
            "driver_compensates_gravity"),
    REFERENCE: ("joints", "state_message", *_ARM, "initial_model", "model_file"),
    WATCHDOG: ("K", "alpha", "limits.command", "limits.command_rate", "limits.learned_effort",
               "limits.acceleration", "limits.state_timeout", "controller_manager", "joints",
               "inputs", "state_message", "command_message", "response_time", *_ARM, "payload_link",
               "driver_compensates_gravity", "inertia", "shared_motors", "library.degree",
               "library.terms", "g", "known_dynamics", "initial_model", "model_file"),
    MONITOR: ("Gamma", "gamma", "lambda", "kappa", "T", "known_payload", "effort_unit", "joints",
              *_ARM, "payload_link", "driver_compensates_gravity", "shared_motors",
              "stiction_speed", "library.degree", "library.terms", "sparsity.exempt",
              "sparsity.threshold", "initial_model", "model_file", "save_on_exit", "term_topics"),
}  # fmt: skip
"""Parameters that another node takes from the controller's section, unless it sets them."""

OWN_DEFAULTS: dict[str, dict[str, float | str]] = {MONITOR: {"system": "mechanical", "T": 0.1}}
"""Of shared parameters, where they are not the controller's."""


def _table(node: str, own: tuple[Parameter, ...]) -> dict[str, Parameter]:
    shared = [each for each in CONTROLLER_PARAMETERS if each.name in SHARED.get(node, ())]
    defaults = OWN_DEFAULTS.get(node, {})
    shared = [replace(each, default=defaults.get(each.name, each.default)) for each in shared]
    return {parameter.name: parameter for parameter in (*own, *shared)}


TABLES = {
    CONTROLLER: _table(CONTROLLER, CONTROLLER_PARAMETERS),
    PLANT: _table(PLANT, _PLANT),
    REFERENCE: _table(REFERENCE, _REFERENCE),
    WATCHDOG: _table(WATCHDOG, _WATCHDOG),
    MONITOR: _table(MONITOR, _MONITOR),
}
"""Node name → parameter name → parameter, in the order of declaration."""
