"""Keeping a machine where it is after a fault, with states or without."""
