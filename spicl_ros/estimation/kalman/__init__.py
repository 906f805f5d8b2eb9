"""A memory with a physical prior: one Gaussian over an arm and its load together."""
