"""Simulated plants, references, the closed loop without ROS, and its scores."""
