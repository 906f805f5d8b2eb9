"""A model from a recording, and the doubts about it. The estimator is the controller's own."""
