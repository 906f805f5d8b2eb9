"""Arrays in, θ̂ out, and no notion of a robot.

Begin with estimator.py. Its six steps are those of docs/method.md, and each has a folder.
"""
