"""The control laws, trajectories, modes, and the `Controller` that joins them to the estimator."""
