# The template for a real arm. Copy it, and follow docs/robot.md.
spicl_controller:
  ros__parameters:
    # Fill in these three.
    joints: []  # in the order of the forward command controller's own `joints`
    urdf: ""    # empty: from robot_description. Or package://NAME/arm.urdf.xacro ARG:=VALUE
    # CHECK THIS in docs/robot.md's table of drivers. Some (Franka, UR) add the gravity torque
    # themselves. Wrongly false, the arm is thrown upwards; wrongly true, it falls.
    driver_compensates_gravity: false

    enabled: false  # the controller sends no command until you set this
    system: mechanical

    K: 30.0        # feedback, K·inertia·(ė + αe)
    Gamma: 1.0     # how fast the coefficients move
    gamma: 1000.0  # how much the memory outweighs the tracking error
    lambda: 1.0    # how much a term must explain to be kept
    kappa: 0.01    # how much large windows are discounted
    T: 0.1         # window length [s]
    alpha: 10.0

    limits:
      command: 0.0         # 0: the URDF's effort limits
      command_rate: 0.0    # 0: none. Set it below your driver's own limit.
      learned_effort: 0.6  # the share of each effort limit that the learned terms may command
      offset: 0.4          # and that the offset may
      tracking_error: 0.6  # rad or m. Tighten it once the arm has learned.
      state_timeout: 0.1   # s
      external_effort: 0.0  # N·m at any joint that ends in a hold. 0: no limit.

watchdog:
  ros__parameters:
    timeout: 0.03  # s
