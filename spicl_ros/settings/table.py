"""Every parameter of every node. YAML checks, ROS declarations and the docs all come from here."""

from spicl_ros.settings.parameter import Kind, Parameter

CONTROLLER = "spicl_controller"
PLANT = "plant_simulator"
REFERENCE = "reference_generator"
WATCHDOG = "watchdog"

GAINS = ("K", "Gamma", "gamma", "lambda", "kappa", "T")

# fmt: off
_JOINTS = Parameter("joints", Kind.NAMES, (), "Names of the states, in order.")
_INPUTS = Parameter("inputs", Kind.NAMES, (), "Names of the commands, in order. Empty: the joints.")


def _priority(default: int) -> Parameter:
    return Parameter("thread_priority", Kind.INTEGER, default,
                     "Real-time priority (SCHED_FIFO) to ask for, except in lock-step. 0: none.",
                     at_least=0, at_most=99)


_CONTROLLER = (
    Parameter("K", Kind.NUMBERS, 10.0,
              "Feedback gain: a number, n diagonal entries, or a symmetric positive definite "
              "n×n matrix by rows.",
              unit="1/s", live=True, slider=(1.0, 101.0)),
    Parameter("Gamma", Kind.NUMBERS, 1.0,
              "Adaptation gain Γ, how fast the coefficients move: one number, or one for each.",
              live=True, at_least=1e-12, slider=(0.01, 10.01)),
    Parameter("gamma", Kind.NUMBER, 1000.0,
              "Memory gain γ: how much recorded data outweighs the present tracking error.",
              live=True, at_least=0.0, slider=(0.0, 2000.0)),
    Parameter("lambda", Kind.NUMBER, 1.0,
              "Sparsity gain λ: larger keeps fewer terms, and 0 keeps them all.",
              live=True, at_least=0.0, slider=(0.0, 20.0)),
    Parameter("kappa", Kind.NUMBER, 0.01,
              "Normalisation κ: larger discounts windows with a large regressor.",
              live=True, at_least=0.0, slider=(0.0, 1.0)),
    Parameter("T", Kind.NUMBER, 0.25,
              "Length of an integral window, rounded to a whole number of memory.period.",
              unit="s", live=True, above=0.0, at_most=60.0, slider=(0.05, 2.05)),
    Parameter("alpha", Kind.NUMBER, 10.0,
              "Mechanical: the weight α of the position error in s = ė + αe.",
              unit="1/s", live=True, above=0.0, slider=(1.0, 51.0)),
    Parameter("offset_rate", Kind.NUMBER, 40.0,
              "Mechanical: the bandwidth of the observer whose offset takes up what the model "
              "lacks. It is never faster than K. 0: no offset.",
              unit="1/s", live=True, at_least=0.0, slider=(0.0, 100.0)),
    Parameter("known_payload", Kind.NUMBER, -1.0,
              "Mechanical: what the arm is known to carry now, 0 included. It calibrates later "
              "weighings. Negative: not known.",
              unit="kg", live=True, slider=(-1.0, 19.0)),
    Parameter("learn", Kind.FLAG, True, "False freezes the model.", live=True),
    Parameter("enabled", Kind.FLAG, True,
              "False publishes no commands. A running watchdog then holds the arm.", live=True),
    Parameter("limits.command", Kind.NUMBERS, 0.0,
              "Largest command, for all inputs or for each. 0: the URDF's effort limit, or none.",
              live=True, at_least=0.0),
    Parameter("limits.command_rate", Kind.NUMBERS, 0.0,
              "Fastest change of the command, for all inputs or for each. 0: no limit.",
              unit="1/s", live=True, at_least=0.0),
    Parameter("limits.learned_effort", Kind.NUMBERS, 0.6,
              "Mechanical: the largest effort that the learned terms may command, as a share of "
              "each joint's effort limit. 0: they command nothing.",
              live=True, at_least=0.0, at_most=1.0, slider=(0.0, 1.0)),
    Parameter("limits.offset", Kind.NUMBERS, 0.4,
              "Mechanical: the same for the offset.",
              live=True, at_least=0.0, at_most=1.0, slider=(0.0, 1.0)),
    Parameter("limits.stall_effort", Kind.NUMBERS, 0.2,
              "Mechanical: a joint is blocked if this share of its effort limit, on top of what it "
              "carried, does not move it. Keep it above the joint's stiction. 0: no such check.",
              live=True, at_least=0.0, at_most=1.0, slider=(0.0, 1.0)),
    Parameter("limits.external_effort", Kind.NUMBERS, 0.0,
              "Mechanical: an external effort past this, at any joint, is a fault. It needs a "
              "proven model. 0: no limit.",
              unit="N·m or N", live=True, at_least=0.0),
    Parameter("limits.acceleration", Kind.NUMBERS, 0.0,
              "Mechanical: the setpoint's largest acceleration. 0: what 30% of the effort limit "
              "gives the joint's inertia, and at most the speed limit in 0.1 s.",
              unit="rad/s² or m/s²", live=True, at_least=0.0),
    Parameter("limits.tracking_error", Kind.NUMBERS, 0.0,
              "A position error past this is a fault, and a trajectory may not leap so far. "
              "0: no limit.",
              live=True, at_least=0.0),
    Parameter("limits.state_timeout", Kind.NUMBER, 0.5,
              "Going this long without a usable state is a fault. 0: no limit.",
              unit="s", live=True, at_least=0.0),
    _JOINTS,
    _INPUTS,
    Parameter("system", Kind.TEXT, "first_order", "The form of the equations of motion.",
              choices=("first_order", "mechanical")),
    Parameter("library.degree", Kind.INTEGER, 3,
              "First order: the library holds every monomial of the states up to this degree. "
              "-1, for either system: it holds library.terms alone.",
              at_least=-1, at_most=10),
    Parameter("library.terms", Kind.EXPRESSIONS, (),
              "Further candidate terms, such as sin(x1), or for every joint, such as sin(2*q)."),
    Parameter("g", Kind.EXPRESSIONS, (),
              "First order: the n×m input matrix by rows, numbers or expressions of the states. "
              "Empty: the identity."),
    Parameter("known_dynamics", Kind.EXPRESSIONS, (),
              "First order: a known part of the drift, one expression per state. Empty: zero."),
    Parameter("urdf", Kind.TEXT, "",
              "Mechanical: the robot's URDF file. A relative path starts at the parameter file.",
              is_path=True),
    Parameter("robot_description", Kind.TEXT, "", "Mechanical: the URDF's text, in place of urdf."),
    Parameter("driver_compensates_gravity", Kind.FLAG, False,
              "Mechanical: the robot adds the URDF's gravity torque itself, so commands, holds "
              "and logs leave it out."),
    Parameter("inertia", Kind.NUMBERS, 0.0,
              "Mechanical: scales each joint's feedback, K·inertia·s. 0: from the URDF's mass "
              "matrix, or else the starting model.",
              unit="kg·m² or kg", at_least=0.0),
    Parameter("payload_link", Kind.TEXT, "",
              "Mechanical: the link that carries the payload. Empty: the last joint's."),
    Parameter("shared_motors", Kind.NAMES, (),
              "Mechanical: motors that turn with the sum or the difference of two joints, such as "
              "'joint5 + joint6'. Each gets terms of its own."),
    Parameter("stiction_speed", Kind.NUMBERS, 0.01,
              "Mechanical: a joint slower than this may be stuck, and is not learned from.",
              unit="rad/s or m/s", at_least=0.0),
    Parameter("learn_from", Kind.TEXT, "command",
              "Mechanical: the effort that is taken to have acted, the command as limited or the "
              "joint states' effort.",
              choices=("command", "effort")),
    Parameter("initial_model", Kind.EXPRESSIONS, (),
              "The starting model: a sum of library terms, for all joints or for each. "
              "A model_file that exists takes its place."),
    Parameter("model_file", Kind.TEXT, "",
              "Where the model is loaded from, and where ~/save_model saves it.", is_path=True),
    Parameter("save_on_exit", Kind.FLAG, False,
              "Save to model_file when the node ends, unless there was a fault."),
    Parameter("memory.kind", Kind.TEXT, "average",
              "What the update law remembers: every window, the paper's history stack, or nothing.",
              choices=("average", "stack", "none")),
    Parameter("memory.period", Kind.NUMBER, 0.05, "Time between windows.",
              unit="s", at_least=0.001, at_most=10.0),
    Parameter("memory.forgets", Kind.FLAG, True,
              "Average: set surprising windows aside, and take up a new model if they last and it "
              "predicts them. False: every window goes into one memory."),
    Parameter("memory.size", Kind.INTEGER, 20, "Stack: the number of windows N.",
              at_least=1, at_most=1000),
    Parameter("memory.target", Kind.NUMBER, 0.5,
              "Stack: the smallest eigenvalue to reach, after which new windows are favoured.",
              above=0.0),
    Parameter("memory.improvement", Kind.NUMBER, 1.0,
              "Stack: the factor δ by which a window must raise the smallest eigenvalue.",
              at_least=1.0),
    Parameter("update.step", Kind.TEXT, "implicit",
              "Backward Euler once per memory.period, or the paper's forward Euler at each sample.",
              choices=("implicit", "explicit")),
    Parameter("update.normalise", Kind.FLAG, True,
              "Divide Γ by each term's mean square, so that units do not matter."),
    Parameter("sparsity.weights", Kind.TEXT, "adaptive",
              "The penalty's weights W: from the data, and zero for significant terms, or the "
              "paper's identity.",
              choices=("adaptive", "uniform")),
    Parameter("sparsity.exempt", Kind.NAMES, (),
              "Terms that are never penalised: x1^2 in every equation, or x2:x1^2 in one."),
    Parameter("sparsity.threshold", Kind.NUMBER, 0.0,
              "Coefficients no larger than this are left out of the published model. "
              "The command still uses them.",
              at_least=0.0),
    Parameter("projection.radius", Kind.NUMBER, 1e6,
              "r_θ: a bound on the norm of the true coefficients.", above=0.0),
    Parameter("projection.margin", Kind.NUMBER, 0.5,
              "ε: the estimate's norm never exceeds r_θ + ε.", above=0.0),
    Parameter("command_message", Kind.TEXT, "float64_multi_array",
              "Type of the commands topic. Lock-step simulation needs the stamped joint_state.",
              choices=("float64_multi_array", "joint_state")),
    Parameter("controller_manager", Kind.TEXT, "",
              "The node to ask whether the forward controller is active. Empty: the one named "
              "controller_manager beside that controller."),
    _priority(40),
)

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
    Parameter("velocity_noise", Kind.NUMBERS, 0.0, "Arm: the same for each measured velocity.",
              at_least=0.0),
    Parameter("encoder_step", Kind.NUMBERS, 0.0,
              "Arm: measured positions are whole multiples of this. 0: exact.", at_least=0.0),
    Parameter("velocity_filter", Kind.NUMBER, 0.0,
              "Arm: velocities are differences of the measured positions, low-passed with this "
              "time constant. 0: the true velocities.",
              unit="s", at_least=0.0, at_most=1.0),
    Parameter("lag", Kind.NUMBER, 0.0, "Arm: the time constant of the current loop.",
              unit="s", at_least=0.0, at_most=1.0),
    Parameter("delay", Kind.NUMBER, 0.0, "Arm: how long a command takes to act.",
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
    Parameter("seed", Kind.INTEGER, 0, "Seed of the noise and of the arm's random flaws.", at_least=0),
    Parameter("duration", Kind.NUMBER, 30.0,
              "How long spicl sim and spicl sweep simulate.", unit="s", above=0.0, at_most=1e6),
    Parameter("stop_at_duration", Kind.FLAG, False,
              "The node stops simulating at `duration`, as in spicl sim. False: it runs on."),
    Parameter("lock_step", Kind.FLAG, True,
              "Wait for the command that answers each state. False runs freely, as a robot does."),
    Parameter("real_time_factor", Kind.NUMBER, 1.0,
              "Simulated seconds per second. 0: as fast as possible, in lock-step only.",
              live=True, at_least=0.0, slider=(0.0, 10.0)),
    _priority(50),
)

_REFERENCE = (
    Parameter("expressions", Kind.EXPRESSIONS, (),
              "The desired position of each joint, as an expression of t."),
    Parameter("excite", Kind.FLAG, False,
              "In place of expressions, move each joint in sines about where it stands, inside "
              "the URDF's limits. Nothing checks for collisions."),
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
)

_WATCHDOG = (
    Parameter("timeout", Kind.NUMBER, 0.03,
              "Take over when a joint state has gone this long without a command.",
              unit="s", live=True, at_least=0.001, at_most=10.0),
    _priority(45),
)
# fmt: on

_ARM = ("system", "urdf", "robot_description")
SHARED = {
    PLANT: ("joints", "inputs", "command_message", *_ARM, "payload_link",
            "driver_compensates_gravity"),
    REFERENCE: ("joints", *_ARM),
    WATCHDOG: ("K", "alpha", "limits.command", "limits.command_rate", "limits.learned_effort",
               "limits.acceleration", "limits.state_timeout", "controller_manager", "joints",
               "inputs", "command_message", *_ARM, "payload_link",
               "driver_compensates_gravity", "inertia", "library.degree",
               "library.terms", "g", "known_dynamics", "initial_model", "model_file"),
}  # fmt: skip
"""Parameters that another node takes from the controller's section, unless it sets them."""


def _table(node: str, own: tuple[Parameter, ...]) -> dict[str, Parameter]:
    shared = [parameter for parameter in _CONTROLLER if parameter.name in SHARED.get(node, ())]
    return {parameter.name: parameter for parameter in (*own, *shared)}


TABLES = {
    CONTROLLER: _table(CONTROLLER, _CONTROLLER),
    PLANT: _table(PLANT, _PLANT),
    REFERENCE: _table(REFERENCE, _REFERENCE),
    WATCHDOG: _table(WATCHDOG, _WATCHDOG),
}
"""Node name → parameter name → parameter, in the order of declaration."""
