"""Trajectories and streams, and the setpoint that they give."""
