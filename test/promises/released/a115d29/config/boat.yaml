# A 3 m catamaran of 120 kg, whose thruster allocator takes a wrench.
spicl_controller:
  ros__parameters:
    state_message: odometry
    command_message: wrench_stamped
    joints: [vx, vy, wz]
    inertia: [120.0, 120.0, 60.0]  # rough: the dry mass and moment, with no water
    limits:
      command: [500.0, 400.0, 300.0]  # N, N, N·m
      acceleration: [0.8, 0.5, 0.8]

plant_simulator:
  ros__parameters:
    # With the water that moves along, the masses are 140 and 220 kg and the moment is 90 kg·m².
    dynamics:
      - (u1 + 220*vy*wz - 25*vx - 45*abs(vx)*vx) / 140
      - (u2 - 140*vx*wz - 70*vy - 160*abs(vy)*vy) / 220
      - (u3 - 80*vx*vy - 45*wz - 70*abs(wz)*wz) / 90
    rate: 50.0
    delay: 0.04
    noise: 0.01
    duration: 60.0

reference_generator:
  ros__parameters:
    excite: true
    speed: [1.5, 0.6, 0.8]
