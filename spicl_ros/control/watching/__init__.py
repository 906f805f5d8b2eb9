"""The monitor's parts: what a driver's effort field is worth, and what it teaches."""
