"""A simulated plant that is given by its equations."""
