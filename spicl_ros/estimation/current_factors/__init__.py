"""The factor between each motor's current and its joint's effort, found against the URDF."""
