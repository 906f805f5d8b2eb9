"""What stamps and angles mean, for live states and for logs alike."""

TIME_TOLERANCE = 1e-6
"""Seconds. A float resolves a stamp at today's epoch to about a quarter of this."""

GAP_PERIODS = 8.0
"""An interval of this many usual ones is a gap, across which nothing is integrated."""

JUMP_SECONDS = 1.0
"""A stamp this far from the last is that of a clock which was set."""

NEAR_A_TURN = 0.5
"""A step that is within this many radians of a whole turn is an angle that wraps."""
