"""The parts of a mechanical system's equations."""
