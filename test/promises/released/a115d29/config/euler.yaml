# Euler's equations for a rigid body with principal inertias 1, 2 and 3, at the default gains.
spicl_controller:
  ros__parameters:
    joints: [x1, x2, x3]
    command_message: joint_state

plant_simulator:
  ros__parameters:
    dynamics: ["-x2*x3", "x1*x3", "-x1*x2/3"]
    initial_state: [0.5, 0.5, 0.5]
    noise: 0.01

reference_generator:
  ros__parameters:
    expressions:
      - sin(t) + 0.3*sin(2.7*t)
      - 0.9*sin(1.7*t + 1) + 0.3*sin(3.9*t)
      - 0.8*sin(2.3*t + 2) + 0.3*cos(0.6*t)
