"""The `ControlLaw` interface, the choice of a law, and the paper's law for first-order plants."""
