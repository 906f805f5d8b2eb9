"""The checks that end tracking. Each is a `FaultDetector`, and the supervisor asks them in turn."""
