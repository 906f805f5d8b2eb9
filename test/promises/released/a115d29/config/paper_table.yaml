# The settings that give the paper's published tables. They differ from paper.yaml in gamma,
# the memory, the second equation and the initial state: see docs/reproduction.md.
spicl_controller:
  ros__parameters:
    K: 10.0
    Gamma: 1.0
    gamma: 1.0
    lambda: 0.01
    kappa: 0.01
    T: 0.25
    joints: [x1, x2]
    library:
      degree: 3
    memory:
      kind: none
    update:
      step: explicit
      normalise: false
    sparsity:
      weights: uniform
      threshold: 0.05
    projection:
      radius: 5.0
      margin: 0.5
    command_message: joint_state

plant_simulator:
  ros__parameters:
    dynamics: ["-x1 - x2", "-0.5*x1 - 0.5*x2 - 0.5*x1^2*x2"]
    initial_state: [-1.0, 1.0]
    rate: 500.0
    duration: 100.0

reference_generator:
  ros__parameters:
    expressions: ["sin(t) + 0.12*sin(3*t) - 0.04*sin(5*t)", "0.95*sin(2*t) + 0.08*sin(4*t)"]
