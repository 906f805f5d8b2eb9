"""Every parameter of every node. YAML checks, ROS declarations and the docs all come from here."""

from spicl_ros.settings.parameter import Kind, Parameter

CONTROLLER = "spicl_controller"
PLANT = "plant_simulator"
REFERENCE = "reference_generator"

GAINS = ("K", "Gamma", "gamma", "lambda", "kappa", "T")

# fmt: off
_JOINTS = Parameter("joints", Kind.NAMES, (), "Names of the states, in order.")
_INPUTS = Parameter("inputs", Kind.NAMES, (), "Names of the commands, in order. Empty: the joints.")

_CONTROLLER = (
    Parameter("K", Kind.NUMBERS, 10.0,
              "Feedback gain: a number, n diagonal entries, or a symmetric positive definite "
              "n×n matrix by rows.",
              unit="1/s", live=True, slider=(1.0, 101.0)),
    Parameter("Gamma", Kind.NUMBERS, 1.0,
              "Adaptation gain Γ, how fast the coefficients move: one number, or one for each.",
              live=True, at_least=1e-12, slider=(0.01, 10.01)),
    Parameter("gamma", Kind.NUMBER, 0.1,
              "Memory gain γ: how much recorded data outweighs the present tracking error.",
              live=True, at_least=0.0, slider=(0.0, 10.0)),
    Parameter("lambda", Kind.NUMBER, 0.01,
              "Sparsity gain λ: larger keeps fewer terms, and 0 keeps them all.",
              live=True, at_least=0.0, slider=(0.0, 0.1)),
    Parameter("kappa", Kind.NUMBER, 0.01,
              "Normalisation κ: larger discounts windows with a large regressor.",
              live=True, at_least=0.0, slider=(0.0, 1.0)),
    Parameter("T", Kind.NUMBER, 0.25,
              "Length of an integral window, rounded to a whole number of memory.period.",
              unit="s", live=True, above=0.0, at_most=60.0, slider=(0.05, 2.05)),
    Parameter("learn", Kind.FLAG, True, "False freezes the model.", live=True),
    Parameter("enabled", Kind.FLAG, True, "False publishes no commands.", live=True),
    _JOINTS,
    _INPUTS,
    Parameter("system", Kind.TEXT, "first_order", "The form of the equations of motion.",
              choices=("first_order",)),
    Parameter("library.degree", Kind.INTEGER, 3,
              "The library holds every monomial of the states up to this degree. -1: none.",
              at_least=-1, at_most=10),
    Parameter("library.terms", Kind.EXPRESSIONS, (), "Further candidate terms, such as sin(x1)."),
    Parameter("g", Kind.EXPRESSIONS, (),
              "First order: the n×m input matrix by rows, numbers or expressions of the states. "
              "Empty: the identity."),
    Parameter("known_dynamics", Kind.EXPRESSIONS, (),
              "First order: a known part of the drift, one expression per state. Empty: zero."),
    Parameter("memory.kind", Kind.TEXT, "stack",
              "What the update law remembers: the paper's history stack, or nothing.",
              choices=("stack", "none")),
    Parameter("memory.period", Kind.NUMBER, 0.05, "Time between windows.",
              unit="s", at_least=0.001, at_most=10.0),
    Parameter("memory.size", Kind.INTEGER, 20, "Stack: the number of windows N.",
              at_least=1, at_most=1000),
    Parameter("memory.target", Kind.NUMBER, 0.5,
              "Stack: the smallest eigenvalue to reach, after which new windows are favoured.",
              above=0.0),
    Parameter("memory.improvement", Kind.NUMBER, 1.0,
              "Stack: the factor δ by which a window must raise the smallest eigenvalue.",
              at_least=1.0),
    Parameter("sparsity.threshold", Kind.NUMBER, 0.0,
              "Coefficients no larger than this are left out of the published model. "
              "The command still uses them.",
              at_least=0.0),
    Parameter("projection.radius", Kind.NUMBER, 1e4,
              "r_θ: a bound on the norm of the true coefficients.", above=0.0),
    Parameter("projection.margin", Kind.NUMBER, 0.5,
              "ε: the estimate's norm never exceeds r_θ + ε.", above=0.0),
    Parameter("command_message", Kind.TEXT, "float64_multi_array",
              "Type of the commands topic. Lock-step simulation needs the stamped joint_state.",
              choices=("float64_multi_array", "joint_state")),
)

_PLANT = (
    Parameter("dynamics", Kind.EXPRESSIONS, (),
              "One expression per state, of the states and t: the drift, to which g·u is added. "
              "If any names an input (u1, u2, ...), they are the whole right-hand side."),
    Parameter("g", Kind.EXPRESSIONS, (), "The true input matrix by rows. Empty: the identity."),
    Parameter("initial_state", Kind.NUMBERS, 0.0, "Where each state starts."),
    Parameter("rate", Kind.NUMBER, 200.0, "States published per simulated second.",
              unit="Hz", at_least=1.0, at_most=10_000.0),
    Parameter("noise", Kind.NUMBERS, 0.0,
              "Standard deviation of the Gaussian noise on each measured state.", at_least=0.0),
    Parameter("seed", Kind.INTEGER, 0, "Seed of the noise.", at_least=0),
    Parameter("duration", Kind.NUMBER, 30.0,
              "How long spicl sim and spicl sweep simulate.", unit="s", above=0.0, at_most=1e6),
    Parameter("stop_at_duration", Kind.FLAG, False,
              "The node stops simulating at `duration`, as in spicl sim. False: it runs on."),
    Parameter("lock_step", Kind.FLAG, True,
              "Wait for the command that answers each state. False runs freely, as a robot does."),
    Parameter("real_time_factor", Kind.NUMBER, 1.0,
              "Simulated seconds per second. 0: as fast as possible, in lock-step only.",
              live=True, at_least=0.0, slider=(0.0, 10.0)),
)

_REFERENCE = (
    Parameter("expressions", Kind.EXPRESSIONS, (),
              "The desired position of each joint, as an expression of t."),
)
# fmt: on

SHARED = {
    PLANT: ("joints", "inputs", "command_message"),
    REFERENCE: ("joints",),
}
"""Parameters that another node takes from the controller's section, unless it sets them."""


def _table(node: str, own: tuple[Parameter, ...]) -> dict[str, Parameter]:
    shared = [parameter for parameter in _CONTROLLER if parameter.name in SHARED.get(node, ())]
    return {parameter.name: parameter for parameter in (*own, *shared)}


TABLES = {
    CONTROLLER: _table(CONTROLLER, _CONTROLLER),
    PLANT: _table(PLANT, _PLANT),
    REFERENCE: _table(REFERENCE, _REFERENCE),
}
"""Node name → parameter name → parameter, in the order of declaration."""
