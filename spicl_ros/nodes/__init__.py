"""The ROS nodes, one to a file: messages in, one call down, messages out.

Their plumbing is in the folders beneath. Nothing outside this one imports rclpy.
"""
