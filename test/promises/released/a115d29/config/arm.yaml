# A simulated 6-joint arm. The controller gets the URDF, and learns the rest.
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
    inertia: [1.5, 2.5, 0.9, 0.1, 0.1, 0.05]
    limits:
      tracking_error: 0.5
    command_message: joint_state

plant_simulator:
  ros__parameters:
    initial_state: [0.0, 0.5, 1.0, 0.0, 0.8, 0.0]
    friction: [4.0, 5.0, 3.0, 1.0, 1.0, 0.5]
    damping: [3.0, 4.0, 2.0, 0.8, 0.8, 0.4]
    armature: [0.4, 0.5, 0.3, 0.08, 0.08, 0.05]
    payload: 1.5
    payload_position: [0.01, 0.0, 0.08]
    noise: 1.0e-5
    velocity_noise: 2.0e-3
    delay: 0.002
    rate: 500.0
    duration: 20.0

reference_generator:
  ros__parameters:
    excite: true
