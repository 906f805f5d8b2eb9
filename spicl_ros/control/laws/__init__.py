"""The two control laws and their parts: a measurement and a setpoint in, a command out."""
