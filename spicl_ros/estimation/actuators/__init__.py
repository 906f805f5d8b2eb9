"""Estimation of each input's gain and delay: whether they are identifiable, and their changes."""
