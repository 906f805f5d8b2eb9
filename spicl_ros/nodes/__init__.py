"""The ROS nodes: messages in, one call down, messages out. Nothing else imports rclpy."""
