"""Choose terms: their prices, the search, and the test that a new choice must pass."""
