# The Lorenz system, led along sines at the size of its attractor, at the default gains.
spicl_controller:
  ros__parameters:
    joints: [x1, x2, x3]
    command_message: joint_state

plant_simulator:
  ros__parameters:
    dynamics: ["10*(x2 - x1)", "x1*(28 - x3) - x2", "x1*x2 - 8/3*x3"]
    initial_state: [1.0, 1.0, 20.0]
    noise: 0.01

reference_generator:
  ros__parameters:
    expressions:
      - 10*sin(t) + 3*sin(2.7*t)
      - 9*sin(1.7*t) + 3*sin(3.9*t)
      - 20 + 8*sin(2.3*t) + 3*sin(0.6*t)
