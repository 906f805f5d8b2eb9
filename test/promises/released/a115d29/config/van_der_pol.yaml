# Van der Pol's oscillator with μ = 2, at the default gains.
spicl_controller:
  ros__parameters:
    joints: [x1, x2]
    command_message: joint_state

plant_simulator:
  ros__parameters:
    dynamics: ["x2", "2*(1 - x1^2)*x2 - x1"]
    initial_state: [0.5, 0.5]
    noise: 0.01

reference_generator:
  ros__parameters:
    expressions:
      - sin(t) + 0.3*sin(2.7*t)
      - 0.9*sin(1.7*t + 1) + 0.3*sin(3.9*t)
