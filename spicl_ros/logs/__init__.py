"""Recordings of a machine: reading them, and identifying a model from them."""
