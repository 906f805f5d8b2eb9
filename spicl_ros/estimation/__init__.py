"""Sparse parameter estimation: arrays go in and θ̂ comes out, with no notion of a robot.

Begin with estimator.py. It forms regression windows (windows/), gives them to a memory, and moves
θ̂ with the update law (update/). The memory is Bayesian where there is a physical prior (kalman/),
and otherwise a least-squares fit (least_squares/, with change_detection/ and actuators/).
current_factors/ calibrates motor currents.

A term's *price* is its sparsity penalty: how much of the residual it must explain to be kept.
"""
