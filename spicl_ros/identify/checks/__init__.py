"""Checks of an identified model, each of which may give a reason not to trust it."""
