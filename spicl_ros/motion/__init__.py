"""Trajectories, streams and goals, and the setpoint that they give."""
