"""Identification of a model from recordings, with the controller's own estimator."""
