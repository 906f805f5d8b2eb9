# A skid-steered base that takes a twist. Its own speed loop lags, and yields to dry friction.
spicl_controller:
  ros__parameters:
    state_message: odometry
    command_message: twist_stamped
    joints: [vx, wz]
    limits:
      command: [2.0, 3.5]  # m/s, rad/s

plant_simulator:
  ros__parameters:
    dynamics:
      - (u1 - vx)/0.4 - 0.25*sign(vx)
      - (u2 - wz)/0.3 - 0.8*sign(wz)
    rate: 50.0
    delay: 0.04
    noise: 0.01
    duration: 60.0

reference_generator:
  ros__parameters:
    excite: true
    speed: [1.0, 1.5]
