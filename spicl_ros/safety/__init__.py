"""The state filter, the supervisor with its fault detectors, and the parts of a hold."""
