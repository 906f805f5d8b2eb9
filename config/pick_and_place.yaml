# A simulated geared arm goes round four poses, and takes another part at each rest.
# The controller gets the URDF, and weighs each part as it sets off.
spicl_controller:
  ros__parameters:
    K: 40.0
    Gamma: 1.0
    gamma: 1000.0
    lambda: 1.0
    kappa: 0.01
    T: 0.1
    alpha: 10.0
    system: mechanical
    joints: [base_yaw, shoulder, elbow, forearm_roll, wrist_pitch, flange_roll]
    urdf: arm.urdf
    known_payload: -1.0  # kg in the hand now, to calibrate the weighing. Negative: not known.
    limits:
      tracking_error: 0.5
      external_effort: 0.0  # N·m. Try 6.0, with the plant's `pushes`.
    command_message: joint_state

plant_simulator:
  ros__parameters:
    initial_state: [0.0, 0.5, 1.0, 0.0, 0.8, 0.0]
    friction: [5.0, 5.0, 4.0, 1.5, 1.5, 1.5]
    damping: [4.0, 4.0, 3.0, 1.0, 1.0, 1.0]
    armature: [0.5, 0.5, 0.5, 0.1, 0.1, 0.1]
    mass_error: 0.1
    torque_error: 0.1
    load_friction: 0.12
    stribeck: 0.3
    ripple: 0.08
    lag: 0.002
    delay: 0.002
    encoder_step: 1.0e-5
    velocity_filter: 0.002
    gear_frequency: 0.0  # Hz. Try 15.0 for springs in the gears.
    payload_position: [0.01, 0.0, 0.08]
    # Pairs of a time and a mass, in the middle of each rest.
    payload_changes: [1.85, 2.0, 4.05, 0.0, 6.25, 0.8, 8.45, 3.0, 10.65, 0.0, 12.85, 1.4, 15.05, 0.0]
    repeat_after: 15.4
    # pushes: [13.7, 0.3, 0.0, 30.0, 0.0]  # time, duration, and newtons along x, y and z
    rate: 500.0
    duration: 45.0

reference_generator:
  ros__parameters:
    poses: [0.5, 0.9, 0.7, 0.4, 1.2, 0.5,
            -0.4, 0.2, 1.4, -0.3, 0.4, -0.2,
            0.2, 1.0, 1.2, -0.5, 1.0, 0.4,
            -0.6, 0.4, 0.6, 0.2, 0.3, -0.5]
    move_time: 1.5
    rest_time: 0.7
