"""The velocities of a vehicle as a first-order system."""
