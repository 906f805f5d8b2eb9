"""What joint_trajectory_controller offers through control_msgs: its action, and its state."""
