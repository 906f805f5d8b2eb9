"""The table of parameters, and the reading and checking of values for it."""
