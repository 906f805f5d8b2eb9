"""Whoever drives a simulated vehicle."""
