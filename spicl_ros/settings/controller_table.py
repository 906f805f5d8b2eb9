"""The controller's part of the table of parameters."""

from spicl_ros.settings.parameter import Kind, Parameter
from spicl_ros.settings.vehicle import TWISTS, WRENCHES

# fmt: off
_JOINTS = Parameter("joints", Kind.NAMES, (),
                    "Names of the states, in order. With odometry: among vx, vy, vz, wx, wy, wz.")
_INPUTS = Parameter("inputs", Kind.NAMES, (), "Names of the commands, in order. Empty: the joints.")


def priority(default: int) -> Parameter:
    return Parameter("thread_priority", Kind.INTEGER, default,
                     "Real-time priority (SCHED_FIFO) to ask for, except in lock-step. 0: none.",
                     at_least=0, at_most=99)


CONTROLLER_PARAMETERS = (
    Parameter("K", Kind.NUMBERS, 10.0,
              "Feedback gain: a number, n diagonal entries, or a symmetric positive definite "
              "n×n matrix by rows.",
              unit="1/s", live=True, slider=(2.0, 202.0), is_gain=True),
    Parameter("Gamma", Kind.NUMBERS, 1.0,
              "Adaptation gain Γ, how fast the coefficients move: one number, or one for each. "
              "0: they stand still.",
              live=True, at_least=0.0, slider=(0.0, 10.0), is_gain=True),
    Parameter("gamma", Kind.NUMBER, 1000.0,
              "Memory gain γ: how much recorded data outweighs the present tracking error.",
              live=True, at_least=0.0, slider=(0.0, 2000.0), is_gain=True),
    Parameter("lambda", Kind.NUMBER, 1.0,
              "Sparsity gain λ: larger keeps fewer terms, and 0 keeps them all.",
              live=True, at_least=0.0, slider=(0.0, 20.0), is_gain=True),
    Parameter("kappa", Kind.NUMBER, 0.01,
              "Normalisation κ: larger discounts windows with a large regressor.",
              live=True, at_least=0.0, slider=(0.0, 1.0), is_gain=True),
    Parameter("T", Kind.NUMBER, 0.25,
              "Length of an integral window, rounded to a whole number of memory.period.",
              unit="s", live=True, above=0.0, at_most=60.0, slider=(0.02, 2.02), is_gain=True),
    Parameter("alpha", Kind.NUMBER, 10.0,
              "Mechanical: the weight α of the position error in s = ė + αe.",
              unit="1/s", live=True, above=0.0, slider=(0.5, 50.5), is_gain=True),
    Parameter("offset_rate", Kind.NUMBER, 40.0,
              "The bandwidth of the observer whose offset takes up what an arm's or a vehicle's "
              "model lacks. It is never faster than K, or a vehicle's than K/2. 0: no offset.",
              unit="1/s", live=True, at_least=0.0, slider=(0.0, 100.0), is_gain=True),
    Parameter("known_payload", Kind.NUMBER, -1.0,
              "Mechanical: what the arm is known to carry now, 0 included. It calibrates later "
              "weighings. Negative: not known.",
              unit="kg", live=True, slider=(-1.0, 19.0)),
    Parameter("learn", Kind.FLAG, True, "False freezes the model, and an arm's offset.", live=True),
    Parameter("enabled", Kind.FLAG, True,
              "False publishes no commands. A running watchdog then holds an arm.", live=True),
    Parameter("term_topics", Kind.FLAG, False,
              "Publish each term's coefficient on a topic of its own, for rqt_plot.", live=True),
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
              "Mechanical: a joint is blocked if this share of the URDF's effort limit, on top of "
              "what it carried or the model asks, does not move it. Keep it above the joint's "
              "stiction. 0: only a hard collision is a fault.",
              live=True, at_least=0.0, at_most=1.0, slider=(0.0, 1.0)),
    Parameter("limits.external_effort", Kind.NUMBERS, 0.0,
              "Mechanical: an external effort past this, at any joint, is a fault, unless "
              "the model may be that wrong. 0: no limit.",
              unit="N·m or N", live=True, at_least=0.0),
    Parameter("limits.acceleration", Kind.NUMBERS, 0.0,
              "The largest acceleration of an arm's or a vehicle's setpoint. 0, for an arm: what "
              "30% of the effort limit gives the joint's inertia, and at most the speed limit in "
              "0.1 s. For a vehicle: 1 m/s² and 2 rad/s², and it bounds the offset too.",
              unit="rad/s² or m/s²", live=True, at_least=0.0),
    Parameter("limits.speed", Kind.NUMBERS, 0.0,
              "Vehicle: a faster cmd_vel is scaled down, all axes alike. 0: no limit.",
              unit="m/s or rad/s", live=True, at_least=0.0),
    Parameter("cmd_vel_timeout", Kind.NUMBER, 0.5,
              "Vehicle: the setpoint goes to zero when no cmd_vel has come for this long.",
              unit="s", live=True, above=0.0, at_most=3600.0),
    Parameter("limits.tracking_error", Kind.NUMBERS, 0.0,
              "An error of position, or of a vehicle's velocity, past this is a fault, and a "
              "trajectory may not leap so far. 0: no limit.",
              live=True, at_least=0.0),
    Parameter("limits.state_timeout", Kind.NUMBER, 0.5,
              "Going this long without a usable state is a fault. 0: no limit.",
              unit="s", live=True, at_least=0.0),
    Parameter("constraints.trajectory", Kind.NUMBERS, 0.0,
              "A goal is aborted if a joint is this far from its trajectory. 0: no limit.",
              live=True, at_least=0.0),
    Parameter("constraints.goal", Kind.NUMBERS, 0.01,
              "A goal is reached once each joint is this near to its last point. 0: anywhere.",
              live=True, at_least=0.0),
    Parameter("constraints.stopped_velocity_tolerance", Kind.NUMBERS, 0.05,
              "Mechanical: and once each joint is slower than this. 0: at any speed.",
              unit="rad/s or m/s", live=True, at_least=0.0),
    Parameter("constraints.goal_time", Kind.NUMBER, 0.5,
              "A goal is aborted if it is not reached this long after its last point. 0: never.",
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
              "Mechanical: the robot's URDF file, or its xacro file and any NAME:=VALUE after it. "
              "A path starts at the parameter file, or with package://NAME or "
              "$(find-pkg-share NAME).",
              is_path=True),
    Parameter("robot_description", Kind.TEXT, "", "Mechanical: the URDF's text, in place of urdf."),
    Parameter("driver_compensates_gravity", Kind.FLAG, False,
              "Mechanical: the robot adds the URDF's gravity torque itself, so commands, holds "
              "and logs leave it out."),
    Parameter("inertia", Kind.NUMBERS, 0.0,
              "For an arm, it scales each joint's feedback, K·inertia·s. 0: the URDF's, with a "
              "rotor that is found in motion, or else the starting model's. For a vehicle that "
              "takes efforts, it is each axis's rough mass or moment, in place of g.",
              unit="kg·m² or kg", at_least=0.0),
    Parameter("response_time", Kind.NUMBERS, 0.25,
              "Vehicle: roughly how long a base that takes twists needs for 63% of a small step.",
              unit="s", at_least=0.01, at_most=100.0),
    Parameter("payload_link", Kind.TEXT, "",
              "Mechanical: the link that carries the payload. Empty: the last joint's."),
    Parameter("shared_motors", Kind.NAMES, (),
              "Mechanical: motors that turn with the sum or the difference of two joints, such as "
              "'joint5 + joint6'. Each gets terms of its own. Those of a model_file are added."),
    Parameter("stiction_speed", Kind.NUMBERS, 0.01,
              "An arm's joint or a vehicle's axis that is slower than this may be stuck, and is "
              "not learned from. For a vehicle, keep it at three times the odometry's noise.",
              unit="rad/s or m/s", at_least=0.0),
    Parameter("learn_actuators", Kind.FLAG, True,
              "Find each input's gain and delay along with the equations; for an arm, only the "
              "delay. False: the gains are 1 and the delays 0, as in the paper's law."),
    Parameter("learn_from", Kind.TEXT, "command",
              "Mechanical: the effort that is taken to have acted, the command as limited or the "
              "joint states' effort.",
              choices=("command", "effort")),
    Parameter("effort_unit", Kind.TEXT, "torque",
              "Mechanical: what the joint states' effort is. A current is proportional to the "
              "torque, by a factor for each joint that the monitor and spicl identify find.",
              choices=("torque", "current")),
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
              "Notice contacts, new loads and other changes of the plant. False: every window "
              "goes into one model with one load."),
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
              "Terms that are expected, and never penalised: x1^2 in every equation, or x2:x1^2 "
              "in one."),
    Parameter("sparsity.threshold", Kind.NUMBER, 0.0,
              "Coefficients no larger than this are left out of the published model. "
              "The command still uses them.",
              at_least=0.0),
    Parameter("projection.radius", Kind.NUMBER, 1e6,
              "r_θ: a bound on the norm of the true coefficients.", above=0.0),
    Parameter("projection.margin", Kind.NUMBER, 0.5,
              "ε: the estimate's norm never exceeds r_θ + ε.", above=0.0),
    Parameter("state_message", Kind.TEXT, "joint_state",
              "Type of the states' topic. Odometry makes the machine a vehicle, whose states are "
              "the twist's.",
              choices=("joint_state", "odometry")),
    Parameter("command_message", Kind.TEXT, "float64_multi_array",
              "Type of the commands topic. Twists and wrenches need odometry, and lock-step "
              "simulation needs a type with a stamp.",
              choices=("float64_multi_array", "joint_state", *TWISTS, *WRENCHES)),
    Parameter("controller_manager", Kind.TEXT, "",
              "The node to ask whether the forward controller is active. Empty: the one named "
              "controller_manager beside that controller."),
    priority(40),
)
# fmt: on
