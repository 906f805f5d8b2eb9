# The default simulation: the paper's plant, reference and cubic library.
spicl_controller:
  ros__parameters:
    K: 10.0        # feedback
    Gamma: 1.0     # how fast the coefficients move
    gamma: 1000.0  # how much the memory outweighs the tracking error
    lambda: 1.0    # how much a term must explain to be kept
    kappa: 0.01    # how much large windows are discounted
    T: 0.25        # window length [s]
    joints: [x1, x2]
    library:
      degree: 3
    command_message: joint_state

plant_simulator:
  ros__parameters:
    dynamics: ["-x1 - x2", "-0.5*x1 - 0.5*x2^2 - 0.5*x1^2*x2"]
    initial_state: [0.5, 0.5]
    rate: 200.0
    duration: 30.0

reference_generator:
  ros__parameters:
    expressions: ["sin(t) + 0.12*sin(3*t) - 0.04*sin(5*t)", "0.95*sin(2*t) + 0.08*sin(4*t)"]
