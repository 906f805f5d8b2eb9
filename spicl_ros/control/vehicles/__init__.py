"""A vehicle's velocity loop: the first-order law with integral action and oscillation damping."""
